package cli

import (
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
)

// progress draws a bar for each stage of a long command, on a terminal only.
// Its zero value is ready for use.
type progress struct {
	stage string
	bar   *progressbar.ProgressBar
}

// show takes a total of 0 for an unknown one.
func (p *progress) show(stage string, done, total int64) {
	if stage != p.stage {
		p.clear()
		p.stage = stage
		if isTerminal(os.Stderr) && os.Getenv("TERM") != "dumb" {
			p.bar = newBar(stage, total)
		}
	}
	if p.bar != nil {
		_ = p.bar.Set64(done) // a bar that can't be drawn is no reason to stop
	}
}

func newBar(stage string, total int64) *progressbar.ProgressBar {
	if total == 0 {
		total = -1
	}
	return progressbar.NewOptions64(total, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(stage),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionClearOnFinish())
}

// clear takes the bar off its line, so that something else can be printed there.
func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
