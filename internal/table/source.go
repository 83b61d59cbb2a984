// Package table reads tables as people save them, in one pass.
//
// A Source is opened into a Reader, which has found the encoding, the separator and the header.
// After Choose, the Reader either collects the chosen columns into distinct rows or streams them.
package table

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"sync/atomic"
)

// Limits on what is read, far above real use.
const (
	maxRecordBytes = 16 << 20
	maxColumns     = 100_000
	maxLines       = 1<<31 - 1
	maxWords       = 100_000   // different words in one chosen column
	maxGroupWords  = 1_000_000 // the same, in that of a group
	maxUnpacked    = 64 << 30
	// Past freeUnpacked bytes, a gzip stream may not expand more than maxExpansion times.
	freeUnpacked = 16 << 20
	maxExpansion = 800
)

// Workbook turns one sheet of an .xlsx file into comma-separated text with one line for each row
// of the sheet. The sheet is a name, a position such as "[2]", or empty for the first.
type Workbook func(r io.Reader, sheet string) (io.Reader, error)

// Options say how a file is written, where the file cannot say so itself. Zero values mean "find out".
type Options struct {
	Separator string
	Decimal   string
	Encoding  string
	Sheet     string
	Missing   []string // markers of a missing value, beside the usual ones
	Skip      []int    // lines to leave out, in order
	Comment   string   // what other lines to leave out start with
	Columns   []string // the names for a table with no header
	// Verbatim is for rows that are passed on. It keeps the spaces before a cell in [Reader.Text], and takes fewer rows for footnotes.
	Verbatim bool
}

// A Source is a table that has not been read yet. All but a Stream can be opened many times at once.
type Source struct {
	name     string
	workbook Workbook
	open     func() (in io.ReadCloser, size int64, err error) // size is negative where a read may block
	slices   []Slice
}

// File is the table at path. Without a workbook function, .xlsx files are refused.
func File(path string, workbook Workbook) *Source {
	return &Source{name: path, workbook: workbook, open: func() (io.ReadCloser, int64, error) {
		f, err := os.Open(path)
		if err != nil {
			return nil, 0, err
		}
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			return f, info.Size(), nil
		}
		return f, -1, nil
	}}
}

// Bytes is the table whose file holds content.
func Bytes(name string, content []byte, workbook Workbook) *Source {
	return &Source{name: name, workbook: workbook, open: func() (io.ReadCloser, int64, error) {
		return io.NopCloser(bytes.NewReader(content)), int64(len(content)), nil
	}}
}

// Stream is a table that can be read once, such as standard input. It never closes r.
func Stream(name string, r io.Reader, workbook Workbook) *Source {
	var used atomic.Bool
	return &Source{name: name, workbook: workbook, open: func() (io.ReadCloser, int64, error) {
		if used.Swap(true) {
			return nil, 0, errors.New("a stream can be read only once; save the table in a file")
		}
		return io.NopCloser(r), -1, nil
	}}
}

// Name is what messages call the table.
func (s *Source) Name() string { return s.name }

// Open reads up to the header. The names that the caller expects, present or not, help to tell the
// header from a title above it. The context governs all reading, and the caller closes the Reader.
func (s *Source) Open(ctx context.Context, options Options, expect []string) (*Reader, error) {
	r := &Reader{Place: Place{File: s.name, ByRow: s.open == nil}, ctx: ctx, skip: options.Skip}
	if err := r.style.set(options); err != nil {
		return nil, r.fault(err)
	}
	if s.open == nil {
		if err := r.openSlices(s.slices); err != nil {
			return nil, err
		}
		return r, nil
	}
	in, size, err := s.open()
	if err != nil {
		return nil, r.fault(err)
	}
	r.closer = in
	if err := r.openText(in, size, s.workbook, options, expect); err != nil {
		r.Close()
		return nil, r.fault(err)
	}
	return r, nil
}

// fault places an error in the table. Cancellation passes through as it is.
func (r *Reader) fault(err error) error {
	if r.ctx.Err() != nil {
		return r.ctx.Err()
	}
	var placed *Error
	if errors.As(err, &placed) {
		placed.Place = r.Place
		return placed
	}
	message := err.Error()
	var path *fs.PathError
	if errors.As(err, &path) {
		message = "cannot read the table: " + path.Err.Error()
	}
	return &Error{Place: r.Place, Message: message, cause: err}
}
