package console

import (
	"io"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
)

// Progress shows one line for the current stage of a long job, and erases it
// at the end. It draws only on a terminal, and is safe for concurrent use.
type Progress struct {
	out io.Writer // nil if nothing is drawn

	mu    sync.Mutex
	stage string
	total int64
	bar   *progressbar.ProgressBar
}

// NewProgress returns a Progress that draws on w.
func NewProgress(w io.Writer) *Progress {
	if !IsTerminal(w) {
		return &Progress{}
	}
	return &Progress{out: w}
}

// Report says how far a stage is. A total of 0 or less means unknown.
func (p *Progress) Report(stage string, done, total int64) {
	if p.out == nil {
		return
	}
	if total <= 0 {
		total = -1
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar == nil || stage != p.stage || total != p.total {
		p.erase()
		p.stage, p.total = stage, total
		p.bar = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(p.out),
			progressbar.OptionSetDescription(Text(stage)),
			progressbar.OptionSetWidth(24),
			progressbar.OptionThrottle(50*time.Millisecond),
			progressbar.OptionSetRenderBlankState(true),
			progressbar.OptionSetSpinnerChangeInterval(0), // no goroutine of its own
			progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(false),
			progressbar.OptionClearOnFinish(),
		)
	}
	if total > 0 {
		done = min(done, total)
	}
	_ = p.bar.Set64(done) // a bar that cannot be drawn does not fail the job
}

// Clear erases the line. A later Report starts a new one.
func (p *Progress) Clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
}

func (p *Progress) erase() {
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}
