package count

import (
	"regexp/syntax"
	"slices"
)

// smallMachine is the number of states up to which pruning costs more than it saves.
const smallMachine = 512

// span is a range for the number of characters up to the end of the password.
type span struct{ fewest, most int }

func (s span) overlaps(other span) bool { return s.fewest <= other.most && other.fewest <= s.most }

// pruned returns a state less the attempts that cannot match with so many
// characters left. The automaton of a[ab]{40}$ has 2^40 states, since any a may
// be the one, but in a password of a known length only one of them can be.
func (m *machine) pruned(state uint16, left span, budget *Budget) uint16 {
	if len(m.states) <= smallMachine {
		return state
	}
	if m.spans == nil {
		m.measure(budget)
	}
	from := m.states[state]
	hopeless := func(pc uint32) bool { return !m.spans[pc].overlaps(left) }
	budget.Spend(len(from.threads) / 32)
	if !slices.ContainsFunc(from.threads, hopeless) || m.full(budget) {
		return state
	}
	budget.Spend(2)
	return m.intern(slices.DeleteFunc(slices.Clone(from.threads), hopeless), from.before)
}

// measure finds, for each instruction, how many characters can be left there if
// a match is to follow. Both bounds only ever fall, so the passes end.
func (m *machine) measure(budget *Budget) {
	m.spans = slices.Repeat([]span{{unbounded, unbounded}}, len(m.program.Inst))
	for changed := true; changed; {
		changed = false
		budget.Spend(len(m.spans) / 32)
		for pc := len(m.spans) - 1; pc >= 0; pc-- {
			now := m.spanOf(&m.program.Inst[pc])
			changed, m.spans[pc] = changed || now != m.spans[pc], now
		}
	}
}

func (m *machine) spanOf(inst *syntax.Inst) span {
	onward := m.spans[inst.Out]
	switch inst.Op {
	case syntax.InstMatch:
		return span{0, unbounded}
	case syntax.InstAlt, syntax.InstAltMatch:
		other := m.spans[inst.Arg]
		return span{min(onward.fewest, other.fewest), max(onward.most, other.most)}
	case syntax.InstEmptyWidth:
		if syntax.EmptyOp(inst.Arg)&syntax.EmptyEndText != 0 {
			return span{}
		}
		return onward
	case syntax.InstCapture, syntax.InstNop, syntax.InstFail:
		return onward
	default:
		return span{min(onward.fewest+1, unbounded), min(onward.most+1, unbounded)}
	}
}
