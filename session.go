package bn

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/lang"
)

// Session builds a model a statement at a time, and keeps its fit up to date. It opens no file unless
// [Options.Files] is set.
//
// It is safe for concurrent use. The methods that take a context take turns, so a progress callback must not
// call them.
type Session struct {
	options Options
	turn    chan struct{}
	now     atomic.Pointer[sessionState]
	// These belong to the call whose turn it is.
	past  []*draft
	lines int
}

// sessionState is read-only, so that it can be looked at during a fit.
type sessionState struct {
	draft *draft
	last  *fitted // nil before the first fit; it may be of another draft
}

// Result tells what a call to a [Session] did.
type Result struct {
	// Removed holds what the call replaced or took out of the model, and Restored what Undo put back, as source.
	Removed, Restored []string
	// Lacking says what must still be declared or mended before the model can be fitted.
	Lacking ErrorList
	// Stale says that the model has changed since the last fit. With Fitted, that is why it was fitted again.
	Stale bool
	// Fits has a fit for each infer directive, if the call needed them. Fitted says that this call made them,
	// and Inferred that an infer statement asked for it.
	Fits             []*Fit
	Fitted, Inferred bool
	// Answers has an entry for each query of the call and each fit.
	Answers []Answer
}

// Answer is the value of a query under one fit.
type Answer struct {
	_ compat.MayGrow

	Estimate Estimate
	Fit      *Fit
}

// ErrIncomplete is wrapped by the error of an infer or query statement that has joined the model, but whose fit
// must wait for other statements. The error also wraps the reason.
var ErrIncomplete = errors.New("the model cannot be fitted yet")

func incomplete(reason error) error { return fmt.Errorf("%w:\n%w", ErrIncomplete, asTyped(reason)) }

// NewSession returns a session with an empty model. The options apply to all its fits.
func NewSession(options Options) *Session {
	options.Explicit, options.Queries = slices.Clone(options.Explicit), slices.Clone(options.Queries)
	s := &Session{options: options, turn: make(chan struct{}, 1)}
	s.now.Store(&sessionState{draft: newDraft(nil, nil)})
	return s
}

// Eval runs one or more statements. They may use names that are declared later, and a declaration replaces an
// earlier one of the same name.
//
// An infer statement fits the model and replaces the directives of earlier calls; the bare word repeats them. A
// query fits first if it must. A bare expression is answered but does not join the model.
//
// After an error the model is as it was, unless the error is [ErrIncomplete], or the context ended during a fit,
// which keeps the declarations. Errors call the text "input", and count its lines over all calls.
func (s *Session) Eval(ctx context.Context, text string) (Result, error) {
	return s.inTurn(ctx, func() (Result, error) {
		name := typedName(s.lines)
		s.lines += strings.Count(strings.TrimSuffix(text, "\n"), "\n") + 1
		file, faults := lang.ParseInteractive(name, text)
		if len(file.Statements) == 1 && file.Statements[0].Span().Text() == "infer" {
			return s.run(ctx, request{draft: s.state().draft, infers: true})
		}
		if len(faults) > 0 {
			return Result{}, faults.Err()
		}
		r, err := s.prepare(ctx, name, file)
		if err != nil {
			return Result{}, err
		}
		if r.infers || len(r.queries) > 0 {
			return s.run(ctx, r)
		}
		return s.commit(r.draft, r.replaced), nil
	})
}

// Load replaces the model with that of a file, which may be incomplete, and fits nothing. name is what errors
// call it, and its data statement is relative to it.
func (s *Session) Load(ctx context.Context, name, source string) (Result, error) {
	return s.inTurn(ctx, func() (Result, error) {
		file, faults := lang.Parse(name, []byte(source))
		if len(faults) > 0 {
			if _, err := Compile(name, source); err != nil {
				return Result{}, err // with the mistakes beyond syntax
			}
		}
		old := s.state().draft
		d := newDraft(entriesOf(name, file), old.data)
		if err := s.check(ctx, d, old, name); err != nil {
			return Result{}, err
		}
		return s.commit(d, nil), nil
	})
}

// SetData gives the table, in place of the file that a data statement names. That statement's options still
// apply. nil goes back to the file.
func (s *Session) SetData(ctx context.Context, data *Data) (Result, error) {
	return s.inTurn(ctx, func() (Result, error) {
		data, err := data.repeatable(s.options.Limits.start(ctx))
		if err != nil {
			return Result{}, err
		}
		old := s.state().draft
		d := newDraft(old.entries, data)
		if err := s.readHeader(ctx, d, old); err != nil {
			return Result{}, err
		}
		return s.commit(d, nil), nil
	})
}

// Drop takes something out of the model. A name, such as "age", goes with its edges and with the priors and
// queries that use it. After a keyword, as in "prior y.age" or "levels site", only that declaration goes. A
// keyword alone takes out all its statements.
func (s *Session) Drop(ctx context.Context, what string) (Result, error) {
	return s.inTurn(ctx, func() (Result, error) {
		old := s.state().draft
		entries, dropped, err := drop(old.entries, strings.TrimSpace(what))
		if err != nil {
			return Result{}, err
		}
		d := newDraft(entries, old.data)
		if err := s.readHeader(ctx, d, old); err != nil {
			return Result{}, err
		}
		return s.commit(d, dropped), nil
	})
}

// Reset empties the model. Data from [Session.SetData] stays.
func (s *Session) Reset(ctx context.Context) (Result, error) { return s.Load(ctx, "", "") }

// maxUndo is how many changes can be taken back.
const maxUndo = 200

// Undo takes back the last change to the model or the data, of the last 200.
func (s *Session) Undo(ctx context.Context) (Result, error) {
	return s.inTurn(ctx, func() (Result, error) {
		if len(s.past) == 0 {
			return Result{}, errors.New("there is nothing to undo")
		}
		state, d := s.state(), s.past[len(s.past)-1]
		s.past = s.past[:len(s.past)-1]
		s.now.Store(&sessionState{d, state.last})
		result := s.result(state.draft.beyond(d))
		result.Restored = d.beyond(state.draft)
		return result, nil
	})
}

// Fit returns the fits of the model as it stands, and makes them if it must.
func (s *Session) Fit(ctx context.Context) (Result, error) {
	return s.inTurn(ctx, func() (Result, error) { return s.run(ctx, request{draft: s.state().draft}) })
}

// Describe is [Model.Describe] for the model as it stands. If that cannot be done, the description that comes
// with the error still lists the table's columns. The error is [ErrIncomplete] if declarations are lacking.
func (s *Session) Describe(ctx context.Context) (description *Description, err error) {
	_, err = s.inTurn(ctx, func() (Result, error) {
		d := s.state().draft
		description = new(Description)
		for _, name := range d.columns {
			description.Columns = append(description.Columns, Reading{Name: name})
		}
		if err := d.unready(); err != nil {
			return Result{}, incomplete(err)
		}
		whole, err := d.model("").Describe(ctx, d.data, s.options)
		if err == nil {
			description = whole
		}
		return Result{}, err
	})
	return description, err
}

// DataPath is [Model.DataPath] for the model as it stands.
func (s *Session) DataPath() string { return s.state().draft.model("").DataPath() }

func (s *Session) state() *sessionState {
	if s == nil || s.turn == nil {
		return &sessionState{draft: newDraft(nil, nil)}
	}
	return s.now.Load()
}

// inTurn is the boundary of every method that may change the session.
func (s *Session) inTurn(ctx context.Context, work func() (Result, error)) (result Result, err error) {
	defer boundary(&err)
	if s == nil || s.turn == nil {
		return Result{}, errors.New("there is no session; make one with NewSession")
	}
	if err := ctx.Err(); err != nil {
		return Result{}, err
	}
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return Result{}, ctx.Err()
	}
	result, err = work()
	return result, asTyped(err)
}

// commit makes d the model.
func (s *Session) commit(d *draft, replaced []string) Result {
	if state := s.state(); d != state.draft {
		s.past = append(s.past[max(len(s.past)-maxUndo+1, 0):], state.draft)
		s.now.Store(&sessionState{d, state.last})
	}
	return s.result(replaced)
}

func (s *Session) result(replaced []string) Result {
	state := s.state()
	stale := state.last != nil && len(state.draft.entries) > 0 && !state.last.serves(state.draft)
	return Result{Removed: replaced, Lacking: state.draft.lacking(), Stale: stale}
}

// typedPrefix starts the file name under which typed text is parsed. The number of earlier lines follows it,
// which tells one call's text from another's. No path has a NUL in it.
const typedPrefix = "input\x00"

func typedName(linesBefore int) string { return fmt.Sprint(typedPrefix, linesBefore) }

// asTyped gives the mistakes in typed text their place in the whole input.
func asTyped(err error) error {
	if _, ok := errors.AsType[*Error](err); !ok || errors.Is(err, ErrIncomplete) {
		return err
	}
	var faults ErrorList
	collect(&faults, err)
	for i, fault := range faults {
		moved, before := *fault, 0
		if _, err := fmt.Sscanf(fault.File, typedPrefix+"%d", &before); err == nil {
			moved.File = "input"
			if moved.Line > 0 {
				moved.Line += before
			}
		}
		faults[i] = &moved
	}
	if faults.Full() {
		return faults
	}
	return faults.Err()
}
