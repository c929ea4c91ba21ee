package audit

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/policy"
)

func newJob(t *testing.T) Job {
	t.Helper()
	h, err := host.Open("")
	if err != nil {
		t.Fatal(err)
	}
	p, err := policy.Parse([]byte(`policy P = { rules = {
		min_length = 8; not_common = true; min_strength = 50; max_repeat = { value = 2; status = warning; }; }; };`))
	if err != nil {
		t.Fatal(err)
	}
	return Job{Host: h, Request: host.Request{Policies: []*policy.Policy{p}}}
}

func TestAuditAgreesWithSingleChecks(t *testing.T) {
	job := newJob(t)
	var list strings.Builder
	var want, got []string
	verdicts, failures := map[policy.Decision]int{}, make([]int, 4)
	for i := range 20000 {
		password := fmt.Sprintf("%s%x", []string{"pass", "Grüße-q", "x#Kq9vB~", ""}[i%4], i*i)
		fmt.Fprintln(&list, password)
		verdict := policy.Check(context.Background(), policy.Input{Password: password}, job.Request.Policies...)
		want = append(want, fmt.Sprint(i+1, verdict.Decision))
		verdicts[verdict.Decision]++
		for rule, result := range verdict.Results {
			if result.Unmet() {
				failures[rule]++
			}
		}
	}
	job.Each = func(line int, verdict policy.Decision) error {
		got = append(got, fmt.Sprint(line, verdict))
		return nil
	}
	report, err := job.Run(context.Background(), strings.NewReader(list.String()))
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("the verdicts differ; error %v", err)
	}
	if report.Total != len(want) || report.Accepted != verdicts[policy.Accepted] || report.Warned != verdicts[policy.Warned] ||
		report.Rejected != verdicts[policy.Rejected] || len(verdicts) != 3 {
		t.Errorf("got %+v, want %v", report, verdicts)
	}
	if !slices.EqualFunc(report.Rules, failures, func(row RuleCount, failed int) bool { return row.Failed == failed }) {
		t.Errorf("got %+v, want failures %v", report.Rules, failures)
	}
}

func TestUnreadableLinesAreCountedAndFewListed(t *testing.T) {
	list := "first\n\n" + strings.Repeat("x", 1025) + "\n" + strings.Repeat("x", 100000) + "\n" + strings.Repeat("bad\x00\n", 300) + "last"
	report, err := newJob(t).Run(context.Background(), strings.NewReader(list))
	if err != nil || report.Total != 304 || report.Unreadable != 302 || report.Rejected != 2 || len(report.UnreadableLines) != maxListed {
		t.Fatalf("got %+v, %v", report, err)
	}
	for i, line := range report.UnreadableLines {
		if line.Line != i+3 {
			t.Fatalf("unreadable line %d has number %d", i, line.Line)
		}
	}
}

func TestIncompleteAuditIsAnError(t *testing.T) {
	list := strings.Repeat("password\n", 50000)
	job := newJob(t)
	if _, err := job.Run(context.Background(), io.MultiReader(strings.NewReader(list), iotest.ErrReader(io.ErrClosedPipe))); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("a failed read gave %v", err)
	}
	job.Each = func(int, policy.Decision) error { return io.ErrShortWrite }
	if _, err := job.Run(context.Background(), strings.NewReader(list)); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("a failed write gave %v", err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	job.Each = func(int, policy.Decision) error { cancel(); return nil }
	if _, err := job.Run(ctx, strings.NewReader(list)); !errors.Is(err, context.Canceled) {
		t.Errorf("an interruption gave %v", err)
	}
}
