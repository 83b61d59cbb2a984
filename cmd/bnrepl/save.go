package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/varmcmc/bn/cmd/internal/present"
	"github.com/varmcmc/bn/internal/safefile"
	"github.com/varmcmc/bn/internal/safetext"
)

func (r *repl) save(_ context.Context, path string) error {
	source, name := r.session.Source(path), safetext.Escape(path)
	if source == "" {
		return errors.New("the model is empty, so there is nothing to save")
	}
	if !r.models[path] || r.tables[path] { // a model may be saved again, whatever it is called
		if err := checkOutput(path, ".bn", r.tables); err != nil {
			return err
		}
	}
	// A script has nobody to ask, and must be able to run twice. It replaces the file, and says so.
	replacing := r.holdsAnotherModel(path, source)
	if replacing && r.interactive && !r.confirm(name+" holds another model.", "Replace it?") {
		fmt.Fprintln(r.errs, "Not saved.")
		return nil
	}
	err := safefile.Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, source)
		return err
	})
	if err != nil {
		return err
	}
	r.models[path], r.saved = true, path
	fmt.Fprintf(r.errs, "Saved %s.\n", name)
	if replacing && !r.interactive {
		present.Notes(r.errs, name+" held another model, which was replaced")
	}
	if len(r.lacking) > 0 {
		present.Notes(r.errs, "the saved model is incomplete; :model shows what it lacks")
	}
	return nil
}

// holdsAnotherModel says that writing source to path would lose something, and that the file is not the one that
// was last loaded or last saved, under any of its names.
func (r *repl) holdsAnotherModel(path, source string) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return false
	}
	for _, own := range []string{r.loaded, r.saved} {
		if other, err := os.Stat(own); err == nil && os.SameFile(info, other) {
			return false
		}
	}
	if info.Size() != int64(len(source)) {
		return true
	}
	content, err := os.ReadFile(path)
	return err != nil || string(content) != source
}
