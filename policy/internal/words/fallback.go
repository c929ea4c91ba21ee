package words

import "sync/atomic"

// fallback is the last good index of a list.
type fallback struct {
	index  atomic.Pointer[index]
	broken atomic.Bool
	report func(error)
}

// KeepLastGood makes a list from [Open] go on with its last good state while its
// file is broken, and call report once each time that begins. It must come
// before the list's first use.
func (l *List) KeepLastGood(report func(error)) {
	l.fallback = &fallback{report: report}
	l.fallback.index.Store(l.file.state.Load().index)
}

// cover puts the last good index in the place of an error.
func (f *fallback) cover(current *index, err error) (*index, error) {
	if f == nil {
		return current, err
	}
	if wasBroken := f.broken.Swap(err != nil); err == nil {
		f.index.Store(current)
		return current, nil
	} else if !wasBroken {
		f.report(err)
	}
	if last := f.index.Load(); last != nil {
		return last, nil
	}
	return nil, err
}
