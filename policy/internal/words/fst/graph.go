// Package fst walks the finite-state transducers that vellum builds.
//
// Vellum's own reader allocates at every step, and a strength estimate takes
// dozens of steps. This one reads vellum's documented version 1 format in place,
// and can verify each block of a mapped file when a walk first enters it.
package fst

import (
	"encoding/binary"
	"errors"
	"math/bits"
)

const (
	headerSize = 16
	footerSize = 16

	// A node is read downwards from its top byte, which holds these.
	singleEdge = 1 << 7
	edgeToNext = 1 << 6 // with singleEdge: the target is the node just below
	finalNode  = 1 << 6 // without singleEdge
	lowBits    = 1<<6 - 1

	// The format gives these labels a short code: their place here, plus one.
	shortLabels = "te/oasripcnw.hlm-du012g=:bf3y5&_4v9678k%?xCDASFIBEjPTzRNM+LOqHG"
)

// Node is a place in a Graph.
type Node int

// leaf is the final node without edges, which is not stored.
const leaf Node = 0

// Graph is a set of keys, each with a number: the sum of the outputs along its
// path. Outputs come as early as they can, so the sum so far is the smallest
// number of any key that goes on from there.
type Graph struct {
	data  []byte
	guard *guard // nil for bytes that are trusted
}

// Load returns the graph in data, which must be the output of Build.
func Load(data []byte) Graph { return Graph{data: data} }

// ErrDamaged is the value with which a walk on a checked graph panics when it
// meets bytes that are not those written.
var ErrDamaged error = damage{}

type damage struct{}

func (damage) Error() string { return "the index is damaged" }

// LoadChecked returns the graph in data, guarded by the result of Checksums.
func LoadChecked(data, checksums []byte) (Graph, error) {
	if len(data) < headerSize+footerSize || len(checksums) != ChecksumsSize(len(data)) {
		return Graph{}, errors.New("the index has the wrong size")
	}
	return Graph{data: data, guard: newGuard(data, checksums)}, nil
}

// Root returns the node at which every key starts.
func (g *Graph) Root() Node {
	if g.guard != nil {
		g.guard.check(len(g.data)-footerSize, len(g.data)-1)
	}
	return Node(binary.LittleEndian.Uint64(g.data[len(g.data)-8:]))
}

// Step follows the edge with a label, if the node has one.
func (g *Graph) Step(from Node, label byte) (to Node, output uint64, ok bool) {
	if from == leaf {
		return 0, 0, false
	}
	if g.guard != nil {
		g.guard.checkNode(int(from))
	}
	data, at := g.data, int(from)
	top := data[at]
	if top&singleEdge != 0 {
		return stepSingle(data, at, label)
	}
	count, at := edgeCount(data, at)
	addressSize, outputSize := fieldSizes(data[at])
	at -= count
	i := indexOf(label, data, at, count)
	if i >= count {
		return 0, 0, false
	}
	at -= count * addressSize
	delta := packed(data, at+i*addressSize, addressSize)
	at -= count * outputSize
	output = packed(data, at+i*outputSize, outputSize)
	if top&finalNode != 0 {
		at -= outputSize
	}
	return target(at, delta), output, true
}

func stepSingle(data []byte, at int, label byte) (to Node, output uint64, ok bool) {
	top := data[at]
	own, at := singleLabel(data, at)
	if own != label {
		return 0, 0, false
	}
	at--
	if top&edgeToNext != 0 {
		return Node(at), 0, true
	}
	addressSize, outputSize := fieldSizes(data[at])
	at -= addressSize
	delta := packed(data, at, addressSize)
	at -= outputSize
	return target(at, delta), packed(data, at, outputSize), true
}

// Final reports whether a key ends at a node, and that key's last output.
func (g *Graph) Final(n Node) (output uint64, ok bool) {
	if n == leaf {
		return 0, true
	}
	if g.guard != nil {
		g.guard.checkNode(int(n))
	}
	if g.data[n]&(singleEdge|finalNode) != finalNode {
		return 0, false
	}
	count, at := edgeCount(g.data, int(n))
	addressSize, outputSize := fieldSizes(g.data[at])
	return packed(g.data, at-count*(1+addressSize+outputSize)-outputSize, outputSize), true
}

// AppendLabels appends the labels of a node's edges.
func (g *Graph) AppendLabels(labels []byte, n Node) []byte {
	if n == leaf {
		return labels
	}
	if g.guard != nil {
		g.guard.checkNode(int(n))
	}
	if g.data[n]&singleEdge != 0 {
		label, _ := singleLabel(g.data, int(n))
		return append(labels, label)
	}
	count, at := edgeCount(g.data, int(n))
	return append(labels, g.data[at-count:at]...)
}

// Get returns a key's number.
func (g *Graph) Get(key []byte) (uint64, bool) {
	node, sum := g.Root(), uint64(0)
	for _, label := range key {
		next, output, ok := g.Step(node, label)
		if !ok {
			return 0, false
		}
		node, sum = next, sum+output
	}
	output, ok := g.Final(node)
	return sum + output, ok
}

// Each calls visit with every key, which is valid during that call only.
func (g *Graph) Each(visit func(key []byte)) { g.each(g.Root(), nil, visit) }

func (g *Graph) each(n Node, prefix []byte, visit func([]byte)) {
	if _, ok := g.Final(n); ok {
		visit(prefix)
	}
	for _, label := range g.AppendLabels(nil, n) {
		next, _, _ := g.Step(n, label)
		g.each(next, append(prefix, label), visit)
	}
}

// edgeCount also returns where the byte with the node's field sizes is.
func edgeCount(data []byte, top int) (count, sizesAt int) {
	if count = int(data[top] & lowBits); count != 0 {
		return count, top - 1
	}
	if count = int(data[top-1]); count == 1 {
		count = 256
	}
	return count, top - 2
}

func fieldSizes(sizes byte) (address, output int) { return int(sizes >> 4), int(sizes & 15) }

// singleLabel also returns the lowest byte that it has read.
func singleLabel(data []byte, top int) (label byte, at int) {
	if code := data[top] & lowBits; code != 0 {
		return shortLabels[code-1], top
	}
	return data[top-1], top - 1
}

// indexOf returns where a label is among the count bytes at at, or count or more
// if it is not. It compares eight at a time, which most nodes need but once.
func indexOf(label byte, data []byte, at, count int) int {
	const ones, highBits = 0x0101010101010101, 0x8080808080808080
	for i := 0; i < count; i += 8 {
		differences := binary.LittleEndian.Uint64(data[at+i:]) ^ ones*uint64(label)
		if equal := (differences - ones) &^ differences & highBits; equal != 0 {
			return i + bits.TrailingZeros64(equal)/8
		}
	}
	return count
}

// packed reads a little-endian number of size bytes. Reading eight and masking
// is safe because the footer follows every node.
func packed(data []byte, at, size int) uint64 {
	return binary.LittleEndian.Uint64(data[at:]) & (1<<(8*uint(size)) - 1)
}

func target(bottom int, delta uint64) Node {
	if delta == 0 {
		return leaf
	}
	return Node(bottom - int(delta))
}
