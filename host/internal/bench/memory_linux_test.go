package bench

import (
	"bytes"
	"os"
	"runtime"
	"testing"
)

func TestPeakIsTheChildsOwn(t *testing.T) {
	ballast := bytes.Repeat([]byte{1}, 100*megabyte)
	if own := PeakOfRunning(t, os.Getpid()); own < 100 {
		t.Errorf("this process holds 100 MB, and its peak is given as %.1f", own)
	}
	if _, peak := Peak(t, Empty(t)); peak < 0.5 || peak > 20 {
		t.Errorf("an empty program peaks at %.1f MB", peak)
	}
	large := Process{Path: "dd", Args: []string{"if=/dev/zero", "bs=40000000", "count=1"}}
	if _, peak := Peak(t, large); peak < 40 || peak > 60 {
		t.Errorf("a program with a 40 MB buffer peaks at %.1f MB", peak)
	}
	runtime.KeepAlive(ballast)
}
