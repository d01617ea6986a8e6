package cch

import (
	"context"
	"sync"
	"sync/atomic"
)

// task is a connected piece of the elimination tree. Pieces of which neither is
// above the other touch different edges, so they can be customized side by side.
type task struct {
	vertices []uint32 // rising
	parent   int      // before it in the list; -1 for the first, which holds the roots
	children []int
}

// divide cuts the tree wherever it forks into two sizeable branches.
func (h *Hierarchy) divide() []task {
	n, size := len(h.parent), h.Topology().SubtreeSizes()
	sizeable := uint32(max(n/256, 16))
	tasks, owner := []task{{parent: -1}}, make([]uint32, n)
	for v := n - 1; v >= 0; v-- {
		rest := uint32(n) - size[v]
		if p := h.parent[v]; p != noVertex {
			owner[v], rest = owner[p], size[p]-size[v]
		}
		if size[v] >= sizeable && rest >= sizeable {
			tasks[owner[v]].children = append(tasks[owner[v]].children, len(tasks))
			tasks = append(tasks, task{parent: int(owner[v])})
			owner[v] = uint32(len(tasks) - 1)
		}
	}
	first, vertices := group(len(tasks), func(add func(uint32, uint32)) {
		for v, t := range owner {
			add(t, uint32(v))
		}
	})
	for t := range tasks {
		tasks[t].vertices = vertices[first[t]:first[t+1]]
	}
	return tasks
}

// sweep hands every task's vertices to one of so many workers, each made by
// newWorker: children first if upward, and otherwise parents first. It skips
// the rest once ctx is done.
func (h *Hierarchy) sweep(ctx context.Context, workers int, upward bool, newWorker func() func(vertices []uint32)) error {
	ready := make(chan int, len(h.tasks))
	waiting := make([]atomic.Int32, len(h.tasks))
	for t, task := range h.tasks {
		if waiting[t].Store(int32(len(task.children))); upward && len(task.children) == 0 || !upward && task.parent < 0 {
			ready <- t
		}
	}
	var done atomic.Int32
	run := func() {
		work := newWorker()
		for t := range ready {
			task := h.tasks[t]
			if ctx.Err() == nil {
				work(task.vertices)
			}
			if !upward {
				for _, child := range task.children {
					ready <- child
				}
			} else if task.parent >= 0 && waiting[task.parent].Add(-1) == 0 {
				ready <- task.parent
			}
			if int(done.Add(1)) == len(h.tasks) {
				close(ready)
			}
		}
	}
	var others sync.WaitGroup
	for range workers - 1 {
		others.Go(run)
	}
	run()
	others.Wait()
	return ctx.Err()
}
