// Package cores spreads numbered tasks over goroutines.
package cores

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Each runs the tasks from 0 up to count on at most so many workers, which are
// numbered from 0 too. It stops early if ctx ends, which is the only error.
// If a task panics, the others stop, and Each panics on its caller's goroutine.
func Each(ctx context.Context, workers, count int, run func(worker, task int)) error {
	workers = max(1, min(workers, count))
	stride := 1 + min(count/(16*workers), 63)
	var next atomic.Int64
	var bug atomic.Pointer[string]
	work := func(worker int) {
		defer func() {
			if cause := recover(); cause != nil {
				bug.CompareAndSwap(nil, new(fmt.Sprintf("%v\n%s", cause, debug.Stack())))
				next.Store(int64(count))
			}
		}()
		for ctx.Err() == nil {
			first := int(next.Add(int64(stride))) - stride
			if first >= count {
				return
			}
			for task := first; task < min(first+stride, count); task++ {
				run(worker, task)
			}
		}
	}
	var others sync.WaitGroup
	for worker := 1; worker < workers; worker++ {
		others.Go(func() { work(worker) })
	}
	work(0)
	others.Wait()
	if cause := bug.Load(); cause != nil {
		panic(*cause)
	}
	return ctx.Err()
}
