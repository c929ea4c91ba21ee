package pool

import (
	"context"
	"errors"
	"io"
	"net"
	"strconv"

	"github.com/pwgate/pwgate/host/internal/runner"
)

// A process lets go-plugin start a resident through the runner, which brings
// the fixed environment and the ending of the whole tree.
type process struct {
	*runner.Process
	program runner.Program
	call    runner.Call
	// The process is killed if starting ends before started is called.
	starting context.Context
	spare    func() bool
}

func (p *process) Start(context.Context) (err error) {
	if p.Process, err = runner.Start(p.program, p.call); err == nil {
		p.spare = context.AfterFunc(p.starting, p.Close)
	}
	return err
}

// started ends the start's time limit, and reports false if that came too late.
func (p *process) started() bool { return p.spare == nil || p.spare() }

func (p *process) Wait(context.Context) error {
	<-p.Exited()
	return nil
}

func (p *process) Kill(context.Context) error {
	if p.Process != nil {
		p.Close()
	}
	return nil
}

func (p *process) ID() string {
	if p.Process == nil {
		return ""
	}
	return strconv.Itoa(p.PID())
}

func (p *process) Name() string { return p.program.Name }

func (p *process) Stdout() io.ReadCloser { return p.Process.Stdout }

func (p *process) Stderr() io.ReadCloser { return p.Process.Stderr }

func (*process) Diagnose(context.Context) string { return "" }

// PluginToHost keeps passwords on this machine, whatever address a plugin gives.
func (*process) PluginToHost(network, address string) (hostNetwork, hostAddress string, err error) {
	if host, _, _ := net.SplitHostPort(address); network != "unix" && !net.ParseIP(host).IsLoopback() {
		return "", "", errors.New("it listens on an address other than loopback")
	}
	return network, address, nil
}

func (*process) HostToPlugin(network, address string) (pluginNetwork, pluginAddress string, err error) {
	return network, address, nil
}
