package resident

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/sdk"
)

// abandonedLimit is how long a handler may go on after its call was cancelled.
// A goroutine can't be killed, so past that the process ends.
const abandonedLimit = 30 * time.Second

func serve(p sdk.Plugin) {
	// go-plugin leaves a plugin running when its host dies. The host holds stdin
	// open for as long as it lives.
	go func(lifeline io.Reader) {
		_, _ = io.Copy(io.Discard, lifeline)
		os.Exit(0)
	}(os.Stdin)

	// A stray print while the settings are read must not corrupt the handshake.
	stdout := os.Stdout
	os.Stdout = os.Stderr
	handler, err := p.Load("")
	os.Stdout = stdout
	if err != nil {
		handler = nil
	}
	plugin.Serve(&plugin.ServeConfig{
		HandshakeConfig: plugin.HandshakeConfig{ProtocolVersion: Version, MagicCookieKey: CookieKey, MagicCookieValue: Cookie},
		Plugins:         plugin.PluginSet{Service: &server{plugin: p, handler: handler}},
		Logger:          hclog.NewNullLogger(),
		GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
			// Past KVGroup's own limit, so that its reader gives the refusal. Fixed
			// windows spare each small message the ping that sizes them.
			const window = 1 << 20
			return grpc.NewServer(append(options, grpc.MaxRecvMsgSize(2*kvgroup.MaxSize),
				grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window))...)
		},
	})
}

// server is the plugin as go-plugin sees it.
type server struct {
	plugin.NetRPCUnsupportedPlugin
	plugin sdk.Plugin
	// handler is nil if the settings could not be loaded.
	handler sdk.Handler
}

func (s *server) GRPCServer(_ *plugin.GRPCBroker, registry *grpc.Server) error {
	registry.RegisterService(&grpc.ServiceDesc{
		ServiceName: Service,
		Streams:     []grpc.StreamDesc{{StreamName: Method, Handler: s.exchange, ServerStreams: true, ClientStreams: true}},
	}, nil)
	return nil
}

func (*server) GRPCClient(context.Context, *plugin.GRPCBroker, *grpc.ClientConn) (any, error) {
	return nil, errors.ErrUnsupported
}

// exchange answers the requests of one stream in turn.
func (s *server) exchange(_ any, stream grpc.ServerStream) error {
	ctx := stream.Context()
	returned := whenAbandoned(ctx, func() { os.Exit(1) })
	defer returned()
	for {
		var request wrapperspb.BytesValue
		if err := stream.RecvMsg(&request); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		reply, exitCode := s.answer(ctx, bytes.NewReader(request.Value))
		if err := stream.SendMsg(wrapperspb.Bytes(append([]byte{byte(exitCode)}, reply...))); err != nil {
			return err
		}
	}
}

// whenAbandoned calls giveUp unless returned is called within abandonedLimit of ctx's end.
func whenAbandoned(ctx context.Context, giveUp func()) (returned func()) {
	done := make(chan struct{})
	context.AfterFunc(ctx, func() {
		select {
		case <-done:
		case <-time.After(abandonedLimit):
			giveUp()
		}
	})
	return func() { close(done) }
}

func (s *server) answer(ctx context.Context, request io.Reader) (reply []byte, exitCode int) {
	if s.handler != nil {
		return s.handler.Answer(ctx, request)
	}
	// Loading again gives a one-shot plugin's reply, until the cause is mended.
	var out bytes.Buffer
	exitCode = sdk.Run(ctx, s.plugin, nil, sdk.Streams{Stdin: request, Stdout: &out, Stderr: io.Discard})
	return out.Bytes(), exitCode
}
