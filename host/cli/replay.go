package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/pwgate/pwgate/host/internal/pool"
	"github.com/pwgate/pwgate/host/internal/replay"
	"github.com/pwgate/pwgate/host/internal/runner"
)

type replayCommand struct {
	Dir      string `arg:"" help:"A folder of PLUGIN/CASE.in.kvg and CASE.out.kvg, or one plugin's folder."`
	Update   bool   `help:"Record the replies that are new or differ."`
	Resident bool   `help:"Use resident plugins where possible."`
	jsonFlag
}

func (*replayCommand) Help() string {
	return `Replies are compared by structure. An expected value may be {{any}}, {{regex EXPRESSION}} or {{contains TEXT}},
and CASE.cfg or PLUGIN.cfg beside a case gives the plugin its settings.

Examples:

	pwgate replay testdata/fixtures
	pwgate replay --update fixtures/no_year.sh`
}

func (c *replayCommand) Run(a *app) error {
	r, err := a.openRunner()
	if err != nil {
		return err
	}
	cases, err := replay.Find(c.Dir)
	if err != nil {
		return err
	}
	var plugins runner.Caller = r
	if c.Resident {
		residents := pool.New(r, nil)
		defer residents.Close()
		plugins = residents
	}
	var results []replay.Result
	counts := map[replay.Outcome]int{}
	for _, fixture := range cases {
		result := fixture.Run(a.ctx, plugins, c.Update)
		if a.ctx.Err() != nil {
			return context.Cause(a.ctx)
		}
		results = append(results, result)
		counts[result.Outcome]++
	}
	if !c.JSON {
		a.printReplay(results, counts)
	} else if err := printJSON(a, struct {
		Cases []replay.Result `json:"cases"`
	}{results}); err != nil {
		return err
	}
	switch {
	case counts[replay.Invalid] > 0:
		return exitUsage
	case counts[replay.Differs] > 0:
		return exitRefused
	case counts[replay.Failed] > 0:
		return exitUnchecked
	}
	return nil
}

func (a *app) printReplay(results []replay.Result, counts map[replay.Outcome]int) {
	colours := map[replay.Outcome]colour{replay.Matched: green, replay.Updated: yellow, replay.Differs: red, replay.Invalid: red, replay.Failed: red}
	for _, result := range results {
		label := paint(colours[result.Outcome], fmt.Sprintf("%-7s", result.Outcome))
		fmt.Fprintf(a.stdout, "%s  %s\n", label, runner.Printable(result.Plugin+"/"+result.Case))
		for line := range strings.Lines(runner.Printable(strings.Join(result.Details, "\n"))) {
			fmt.Fprintf(a.stdout, "         %s\n", strings.TrimSuffix(line, "\n"))
		}
	}
	fmt.Fprintf(a.stdout, "\n%d of %d matched", counts[replay.Matched], len(results))
	if counts[replay.Updated] > 0 {
		fmt.Fprintf(a.stdout, ", %d updated", counts[replay.Updated])
	}
	fmt.Fprintln(a.stdout)
}
