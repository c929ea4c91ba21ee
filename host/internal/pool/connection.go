package pool

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	pluginrunner "github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/plugins/resident"
)

const (
	mostIdleStreams = 64
	// framing is the most that a message adds to a reply: tag, length and exit code.
	framing = 6
	// window is fixed because sizing it costs each small message a ping.
	window = 1 << 20
)

// A connection is the line to a running resident.
type connection struct {
	process *process
	client  *plugin.Client
	conn    *grpc.ClientConn
	// idle streams are reused: opening one costs as much as a call.
	idle chan *stream
}

// A stream carries one call at a time.
type stream struct {
	grpc.ClientStream
	cancel context.CancelFunc
}

// connect starts a resident. It gives up when ctx ends or a call would time out.
func connect(ctx context.Context, r *runner.Runner, l launch, call runner.Call) (*connection, error) {
	// Loading again holds the pin against the file as it is at this start.
	program, err := r.Load(l.executable)
	if err != nil {
		return nil, err
	}
	program.Config = l.plugin.Config
	ctx, cancel := r.WithTimeout(ctx, call)
	defer cancel()

	c := &connection{process: &process{starting: ctx, program: program}, idle: make(chan *stream, mostIdleStreams)}
	var socketDir string
	c.client = plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig:  plugin.HandshakeConfig{ProtocolVersion: resident.Version, MagicCookieKey: resident.CookieKey, MagicCookieValue: resident.Cookie},
		Plugins:          plugin.PluginSet{},
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		AutoMTLS:         true,
		SkipHostEnv:      true,
		Logger:           hclog.NewNullLogger(),
		GRPCDialOptions:  []grpc.DialOption{grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window), grpc.WithDisableRetry()},
		RunnerFunc: func(_ hclog.Logger, cmd *exec.Cmd, dir string) (pluginrunner.Runner, error) {
			socketDir = dir
			c.process.call = runner.Call{Config: call.Config, Env: slices.Concat(call.Env, cmd.Env, []string{resident.NameKey + "=" + l.plugin.Name})}
			return c.process, nil
		},
	})
	err = c.open()
	// Once connected the socket needs no name, and a killed host leaves none behind.
	os.RemoveAll(socketDir)
	if !c.process.started() {
		err = context.Cause(ctx)
	}
	if err != nil {
		c.close()
		return nil, fmt.Errorf("starting it: %s", runner.Excerpt(err.Error()))
	}
	return c, nil
}

func (c *connection) open() error {
	client, err := c.client.Client()
	if err != nil {
		return err
	}
	overGRPC, ok := client.(*plugin.GRPCClient)
	if !ok {
		return errors.New("it does not speak gRPC")
	}
	c.conn = overGRPC.Conn
	return overGRPC.Ping()
}

// close kills first, since go-plugin would wait for a hung plugin's consent.
func (c *connection) close() {
	_ = c.process.Kill(context.Background())
	c.client.Kill()
}

func (c *connection) exchange(ctx context.Context, request []byte) (runner.Output, error) {
	if ctx.Err() != nil {
		return runner.Output{}, context.Cause(ctx)
	}
	s, err := c.stream(ctx)
	if err != nil {
		return runner.Output{}, failure(ctx, err)
	}
	keep := context.AfterFunc(ctx, s.cancel)
	var answer wrapperspb.BytesValue
	// Past the size limit a plugin reads no further, so the rest need not travel.
	if err = s.SendMsg(wrapperspb.Bytes(request[:min(len(request), 3*runner.MaxOutput/2)])); err == nil {
		err = s.RecvMsg(&answer)
	}
	if !keep() || err != nil || len(answer.Value) == 0 {
		s.cancel()
		return runner.Output{}, failure(ctx, err)
	}
	select {
	case c.idle <- s:
	default:
		s.cancel()
	}
	return runner.Output{ExitCode: int(answer.Value[0]), Stdout: answer.Value[1:]}, nil
}

// stream returns an idle stream or a new one, which outlives ctx.
func (c *connection) stream(ctx context.Context) (*stream, error) {
	select {
	case s := <-c.idle:
		return s, nil
	default:
	}
	streamCtx, cancel := context.WithCancel(context.Background())
	defer context.AfterFunc(ctx, cancel)()
	s, err := c.conn.NewStream(streamCtx, &grpc.StreamDesc{ServerStreams: true, ClientStreams: true},
		"/"+resident.Service+"/"+resident.Method, grpc.MaxCallRecvMsgSize(runner.MaxOutput+framing))
	if err != nil {
		cancel()
		return nil, err
	}
	return &stream{s, cancel}, nil
}

// failure gives the runner's name for what went wrong. The text of a gRPC error
// is dropped, because the plugin may have written it.
func failure(ctx context.Context, err error) error {
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case status.Code(err) == codes.ResourceExhausted:
		return runner.ErrFlood
	}
	return fmt.Errorf("%w (its resident process gave no reply)", runner.ErrCrashed)
}
