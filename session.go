package bn

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/varmcmc/bn/internal/compat"
	"github.com/varmcmc/bn/internal/draft"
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
	past  []*version
	lines int
}

// sessionState is read-only, so that it can be looked at during a fit.
type sessionState struct {
	version *version
	last    *fitted // nil before the first fit; it may be of another version
}

// Result tells what a call to a [Session] did.
type Result struct {
	// Removed holds what the call replaced or took out of the model, and Restored what Undo put back, as source.
	Removed, Restored []string
	// Lacking says what must still be declared or fixed before the model can be fitted.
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
	s.now.Store(&sessionState{version: &version{Draft: draft.Empty()}})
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
			return s.run(ctx, request{version: s.state().version, Edit: draft.Edit{Infers: true}})
		}
		if len(faults) > 0 {
			return Result{}, faults.Err()
		}
		r, err := s.prepare(ctx, name, file)
		if err != nil {
			return Result{}, err
		}
		if r.Infers || len(r.Queries) > 0 {
			return s.run(ctx, r)
		}
		return s.commit(r.version, r.Replaced), nil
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
		loaded, old := draft.Load(name, file), s.state().version
		if err := loaded.CheckNewest(name); err != nil {
			return Result{}, err
		}
		d, err := old.next(ctx, loaded, old.data, s.options)
		if err != nil {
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
		old := s.state().version
		d, err := old.next(ctx, old.Draft, data, s.options)
		if err != nil {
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
		old := s.state().version
		rest, dropped, err := old.Drop(what)
		if err != nil {
			return Result{}, err
		}
		d, err := old.next(ctx, rest, old.data, s.options)
		if err != nil {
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
		result := s.result(state.version.Beyond(d.Draft))
		result.Restored = d.Beyond(state.version.Draft)
		return result, nil
	})
}

// Fit returns the fits of the model as it stands, and makes them if it must.
func (s *Session) Fit(ctx context.Context) (Result, error) {
	return s.inTurn(ctx, func() (Result, error) { return s.run(ctx, request{version: s.state().version}) })
}

// Describe is [Model.Describe] for the model as it stands. If that cannot be done, the description that comes
// with the error still lists the table's columns. The error is [ErrIncomplete] if declarations are lacking.
func (s *Session) Describe(ctx context.Context) (description *Description, err error) {
	_, err = s.inTurn(ctx, func() (Result, error) {
		d := s.state().version
		description = new(Description)
		for _, name := range d.columns {
			description.Columns = append(description.Columns, Reading{Name: name})
		}
		if err := d.Unready(); err != nil {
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
func (s *Session) DataPath() string { return s.state().version.model("").DataPath() }

// Names returns, sorted and as a model must write them, the columns, inputs, groups, nodes, parameters and named
// queries that are known so far. It leaves out the group effects.
func (s *Session) Names() []string {
	state := s.state()
	names := state.version.Names(state.version.columns)
	if state.last.serves(state.version) {
		for _, p := range state.last.fits[0].network.Graph.Parameters {
			names = append(names, p.Source)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (s *Session) state() *sessionState {
	if s == nil || s.turn == nil {
		return &sessionState{version: &version{Draft: draft.Empty()}}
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
func (s *Session) commit(d *version, replaced []string) Result {
	if state := s.state(); d != state.version {
		s.past = append(s.past[max(len(s.past)-maxUndo+1, 0):], state.version)
		s.now.Store(&sessionState{d, state.last})
	}
	return s.result(replaced)
}

func (s *Session) result(replaced []string) Result {
	state := s.state()
	stale := state.last != nil && !state.version.IsEmpty() && !state.last.serves(state.version)
	result := Result{Removed: replaced, Stale: stale}
	collect(&result.Lacking, asTyped(state.version.Lacking(state.version.columns)))
	return result
}
