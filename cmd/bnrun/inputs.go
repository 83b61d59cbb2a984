package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/cmd/internal/filekind"
	"github.com/varmcmc/bn/internal/safetext"
	"github.com/varmcmc/bn/lang"
)

// stdinName is what errors call the table of --data=-.
const stdinName = "standard input"

func withoutPath(err error) error {
	if pathError := (*fs.PathError)(nil); errors.As(err, &pathError) {
		return pathError.Err
	}
	return err
}

func cannotRead(path string, err error) error {
	return fmt.Errorf("cannot read %s: %w", safetext.Escape(path), withoutPath(err))
}

func loadModel(path string) (*bn.Model, error) {
	model, err := bn.Load(path)
	return model, filekind.ExplainModel(path, err)
}

// checkLOO takes --loo=maybe for a wrong call where the model has no group that it could name.
func (in *invocation) checkLOO(model *bn.Model) error {
	if in.options.LOOGroup == "" {
		return nil
	}
	file, _ := lang.Parse(model.Name(), []byte(model.Source())) // it has been compiled
	if slices.ContainsFunc(file.Statements, func(s lang.Statement) bool { return s.Keyword() == "group" }) {
		return nil
	}
	return wrongCall{fmt.Errorf("--loo cannot be %s: %s declares no `group`; declare that one, which needs no effects, or else give true or false",
		safetext.Quote(in.options.LOOGroup), safetext.Escape(model.Name()))}
}

func loadFit(path string) (*bn.Fit, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, filekind.Suggest(path, ".fit", cannotRead(path, err))
	}
	defer func() { _ = file.Close() }()
	fit, err := bn.LoadFit(file)
	if err != nil {
		return nil, cannotRead(path, err)
	}
	return fit, nil
}

// table returns what --data names, to be read once, or nil for the model's own.
func (in *invocation) table() *bn.Data {
	switch in.data {
	case "":
		return nil
	case "-":
		return bn.StreamCSV(stdinName, os.Stdin)
	}
	return bn.DataFile(in.data)
}

// withRepeatableTable gives use what --data names, in a form that can be read many times. A stream is copied to
// a temporary file, so that memory does not grow with it.
func (in *invocation) withRepeatableTable(ctx context.Context, use func(*bn.Data) error) error {
	name, stream := stdinName, os.Stdin
	if in.data != "-" {
		if !filekind.ReadOnce(in.data) {
			return use(in.table())
		}
		file, err := os.Open(in.data)
		if err != nil {
			return cannotRead(in.data, err)
		}
		defer func() { _ = file.Close() }()
		name, stream = in.data, file
	}
	spool, err := os.CreateTemp("", "bnrun-*")
	if err == nil {
		remove := func() {
			_ = spool.Close()
			_ = os.Remove(spool.Name())
		}
		defer remove()
		context.AfterFunc(ctx, remove) // an interrupt does not wait for a read that is blocked
		_, err = io.Copy(spool, stream)
	}
	if err == nil {
		err = renamed(use(bn.DataFile(spool.Name())), spool.Name(), name)
	} else {
		err = fmt.Errorf("cannot copy %s to a temporary file in %s: %w", safetext.Escape(name), safetext.Escape(os.TempDir()), withoutPath(err))
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

// renamed makes an error speak of the stream, and not of its copy.
func renamed(err error, copyName, name string) error {
	if err == nil || !strings.Contains(err.Error(), safetext.Escape(copyName)) {
		return err
	}
	return errors.New(strings.ReplaceAll(err.Error(), safetext.Escape(copyName), safetext.Escape(name)))
}
