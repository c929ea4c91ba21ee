package count

import (
	"encoding/binary"
	"math/big"

	"github.com/pwgate/pwgate/policy/internal/random"
)

// state is all that matters about the steps taken so far.
type state []uint16

func (s state) appendKey(key []byte) []byte {
	for _, cell := range s {
		key = binary.LittleEndian.AppendUint16(key, cell)
	}
	return key
}

func (s state) load(key string) {
	for i := range s {
		s[i] = uint16(key[2*i]) | uint16(key[2*i+1])<<8
	}
}

// cost is the price of keeping a state, beyond that of the edge to it.
func (s state) cost() int { return 4 + len(s)/8 }

// space is one way to see passwords as paths made of moves M.
type space[M any] interface {
	start() state
	// expand visits the moves from a state, with nil for a finished password.
	// The state it passes is valid only during the visit.
	expand(from state, budget *Budget, visit func(move M, to state))
	// weigh sets dst to onward times the number of ways to make the move.
	weigh(dst *big.Int, move M, onward *big.Int)
	// spell picks, uniformly, one of the passwords that a path stands for.
	spell(path []M, source *random.Source) []rune
}

// reachable reports whether any path of the space ends in a password.
func reachable[M any](s space[M], budget *Budget) Answer {
	current := s.start()
	key := current.appendKey(nil)
	stack, seen := []string{string(key)}, map[string]struct{}{}
	found := false
	visit := func(_ M, to state) {
		found = found || to == nil
		key = to.appendKey(key[:0])
		if _, ok := seen[string(key)]; !ok {
			budget.Spend(to.cost())
			stack = append(stack, string(key))
			seen[stack[len(stack)-1]] = struct{}{}
		}
	}
	for len(stack) > 0 {
		current.load(stack[len(stack)-1])
		stack = stack[:len(stack)-1]
		s.expand(current, budget, visit)
		if budget.Spent() {
			return Unknown
		}
		if found {
			return Yes
		}
	}
	return No
}

type edge[M any] struct {
	move M
	to   int32 // finished, or a node
}

const finished = -1

// graph is a space of one length, laid out with the count of paths from each node.
type graph[M any] struct {
	space  space[M]
	edges  [][]edge[M]
	counts []big.Int
	one    *big.Int
}

// prices is what the arithmetic will cost. It is charged while the graph is
// laid out, so that one too large is dropped before any is done.
type prices struct{ node, edge int }

// layOut numbers the states layer by layer, so that edges point forward only.
func layOut[M any](s space[M], price prices, budget *Budget) (*graph[M], error) {
	g := &graph[M]{space: s, one: big.NewInt(1)}
	current := s.start()
	key := current.appendKey(nil)
	var (
		layer, nextLayer = []string{string(key)}, []string(nil)
		ids              = map[string]int32{}
		nodes            = int32(1)
		edges            []edge[M]
	)
	visit := func(move M, to state) {
		budget.Spend(price.edge)
		if to == nil {
			edges = append(edges, edge[M]{move, finished})
			return
		}
		key = to.appendKey(key[:0])
		id, ok := ids[string(key)]
		if !ok {
			budget.Spend(price.node + to.cost())
			id, nextLayer = nodes, append(nextLayer, string(key))
			ids[nextLayer[len(nextLayer)-1]] = id
			nodes++
		}
		edges = append(edges, edge[M]{move, id})
	}
	for len(layer) > 0 {
		for _, from := range layer {
			current.load(from)
			edges = edges[:0]
			if s.expand(current, budget, visit); budget.Spent() {
				return nil, ErrTooLarge
			}
			g.edges = append(g.edges, append([]edge[M](nil), edges...))
		}
		layer, nextLayer = nextLayer, layer[:0]
		clear(ids)
	}
	g.countPaths()
	return g, nil
}

func (g *graph[M]) countPaths() {
	g.counts = make([]big.Int, len(g.edges))
	var sum, paths big.Int
	for node := len(g.edges) - 1; node >= 0; node-- {
		sum.SetInt64(0)
		live := g.edges[node][:0]
		for _, e := range g.edges[node] {
			if onward := g.onward(e); onward.Sign() > 0 {
				g.space.weigh(&paths, e.move, onward)
				sum.Add(&sum, &paths)
				live = append(live, e)
			}
		}
		g.edges[node] = live
		g.counts[node].Set(&sum)
	}
}

func (g *graph[M]) onward(e edge[M]) *big.Int {
	if e.to == finished {
		return g.one
	}
	return &g.counts[e.to]
}

// Count implements Sampler.
func (g *graph[M]) Count() *big.Int { return &g.counts[0] }

// Draw implements Sampler.
func (g *graph[M]) Draw(source *random.Source) []rune {
	var rank, paths big.Int
	path := make([]M, 0, 32)
	for node := int32(0); node != finished; {
		source.Below(&rank, &g.counts[node])
		for _, e := range g.edges[node] {
			g.space.weigh(&paths, e.move, g.onward(e))
			if rank.Sub(&rank, &paths).Sign() < 0 {
				path, node = append(path, e.move), e.to
				break
			}
		}
	}
	return g.space.spell(path, source)
}
