package count

import (
	"encoding/binary"
	"fmt"
	"regexp/syntax"
	"slices"
)

// machine is the deterministic automaton of a pattern, built as far as it is
// walked. It has to be deterministic for each password to be counted once.
type machine struct {
	program  *syntax.Prog
	anchored bool
	asserts  syntax.EmptyOp // the assertions that occur in the program
	examples []rune         // a character of each class
	states   []machineState
	known    map[string]uint16
	// spans is nil until the automaton has grown large.
	spans []span
}

type machineState struct {
	threads      []uint32
	before       rune // stands for the previous character in assertions
	matchesAtEnd bool
	next         []uint16 // by class; 0, which nothing leads to, until known
}

const textEdge = -1

func newMachine(pattern *syntax.Regexp) (*machine, error) {
	program, err := syntax.Compile(pattern.Simplify())
	if err != nil {
		return nil, fmt.Errorf("compiling a pattern: %w", err)
	}
	m := &machine{program: program, anchored: program.StartCond()&syntax.EmptyBeginText != 0}
	for _, inst := range program.Inst {
		if inst.Op == syntax.InstEmptyWidth {
			m.asserts |= syntax.EmptyOp(inst.Arg)
		}
	}
	return m, nil
}

// sets returns the sets of characters that the pattern tells apart.
func (m *machine) sets() (sets []func(rune) bool) {
	seen := map[string]bool{}
	for i := range m.program.Inst {
		inst := &m.program.Inst[i]
		if key := fmt.Sprint(inst.Rune, inst.Arg); len(inst.Rune) > 0 && !seen[key] {
			seen[key] = true
			sets = append(sets, inst.MatchRune)
		}
	}
	return append(sets,
		func(r rune) bool { return m.context(r) == 'a' },
		func(r rune) bool { return m.context(r) == '\n' })
}

// context reduces a character to what the pattern's assertions can see of it.
func (m *machine) context(r rune) rune {
	switch {
	case r == '\n' && m.asserts&(syntax.EmptyBeginLine|syntax.EmptyEndLine) != 0:
		return '\n'
	case syntax.IsWordChar(r) && m.asserts&(syntax.EmptyWordBoundary|syntax.EmptyNoWordBoundary) != 0:
		return 'a'
	}
	return ' '
}

func (m *machine) start(examples []rune) {
	m.examples, m.known = examples, map[string]uint16{}
	m.intern(nil, textEdge)
}

// next returns the state after a character: passed once the pattern has
// matched, failed once it no longer can.
func (m *machine) next(state uint16, class int, budget *Budget) uint16 {
	from := m.states[state]
	if from.next[class] != 0 {
		return from.next[class]
	}
	if m.full(budget) {
		return failed
	}
	budget.Spend(4 + len(from.threads) + len(m.program.Inst)/32)
	from.next[class] = m.consume(from, m.examples[class])
	return from.next[class]
}

// full ends the budget if there is no number left for another state.
func (m *machine) full(budget *Budget) bool {
	return len(m.states) == passed && !budget.Spend(max(0, budget.left)+1)
}

func (m *machine) consume(from machineState, r rune) uint16 {
	waiting, matched := m.closure(from, r)
	if matched {
		return passed
	}
	var threads []uint32
	for _, inst := range waiting {
		if inst.MatchRune(r) {
			threads = append(threads, inst.Out)
		}
	}
	if len(threads) == 0 && m.anchored {
		return failed
	}
	slices.Sort(threads)
	return m.intern(slices.Compact(threads), m.context(r))
}

func (m *machine) intern(threads []uint32, before rune) uint16 {
	key := []byte{byte(before)}
	for _, pc := range threads {
		key = binary.AppendUvarint(key, uint64(pc))
	}
	id, ok := m.known[string(key)]
	if !ok {
		state := machineState{threads: threads, before: before, next: make([]uint16, len(m.examples))}
		_, state.matchesAtEnd = m.closure(state, textEdge)
		id = uint16(len(m.states))
		m.states, m.known[string(key)] = append(m.states, state), id
	}
	return id
}

// closure follows the instructions that consume nothing, with a new attempt
// begun here, and returns those that wait for a character.
func (m *machine) closure(from machineState, after rune) (waiting []*syntax.Inst, matched bool) {
	holds := syntax.EmptyOpContext(from.before, after)
	visited := make([]bool, len(m.program.Inst))
	stack := append(slices.Clone(from.threads), uint32(m.program.Start))
	for len(stack) > 0 {
		pc := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if visited[pc] {
			continue
		}
		visited[pc] = true
		switch inst := &m.program.Inst[pc]; inst.Op {
		case syntax.InstMatch:
			return nil, true
		case syntax.InstAlt, syntax.InstAltMatch:
			stack = append(stack, inst.Out, inst.Arg)
		case syntax.InstCapture, syntax.InstNop:
			stack = append(stack, inst.Out)
		case syntax.InstEmptyWidth:
			if syntax.EmptyOp(inst.Arg)&^holds == 0 {
				stack = append(stack, inst.Out)
			}
		case syntax.InstFail:
		default:
			waiting = append(waiting, inst)
		}
	}
	return waiting, false
}
