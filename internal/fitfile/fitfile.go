// Package fitfile is the container of a saved fit: a signature, a format version, sections and a checksum.
// docs/fit-format.md describes it.
package fitfile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"
)

const (
	// signature shows up damage by a transfer in text mode, as PNG's does.
	signature = "\x89BNFIT\r\n"
	// Version is the newest format, and the one that is written.
	Version = 1
	// MaxBytes bounds a file. Nothing in it is compressed, so reading takes memory in proportion to its size.
	MaxBytes = 32 << 30
)

// Contents are the sections of a file.
type Contents struct {
	Header, Order []byte
	Arrays        [][]float64
}

// Write writes a file.
func Write(w io.Writer, c Contents) error {
	sum := crc32.NewIEEE()
	out := bufio.NewWriterSize(io.MultiWriter(w, sum), 1<<16) // it keeps the first error for Flush
	word := func(value uint64) { _, _ = out.Write(binary.LittleEndian.AppendUint64(out.AvailableBuffer(), value)) }
	_, _ = out.WriteString(signature)
	word(Version)
	for _, section := range [][]byte{c.Header, c.Order} {
		word(uint64(len(section)))
		_, _ = out.Write(section)
	}
	word(uint64(len(c.Arrays)))
	for _, array := range c.Arrays {
		word(uint64(len(array)))
		for _, value := range array {
			word(math.Float64bits(value))
		}
	}
	if err := out.Flush(); err != nil {
		return err
	}
	word(uint64(sum.Sum32()))
	return out.Flush()
}

// An error of Read wraps one of these, unless it is the reader's own.
var (
	ErrNotFit  = errors.New("this is not a saved fit")
	ErrDamaged = errors.New("the fit is damaged")
	ErrNewer   = errors.New("the fit is from a newer release")
)

// Damaged returns an error that wraps ErrDamaged.
func Damaged(why string) error {
	return fmt.Errorf("%w: %s; copy or save it again", ErrDamaged, why)
}

// reader keeps the first error. It trusts no length: memory grows only as bytes arrive.
type reader struct {
	in     io.Reader
	left   uint64
	buffer []byte
	err    error
}

// fill reads until p is full or the input ends, and returns the part that was filled. io.ReadFull would not do,
// since it reports a short input with an error that a reader may also give for a failure of its own.
func (r *reader) fill(p []byte) []byte {
	filled := 0
	for filled < len(p) && r.err == nil {
		n, err := r.in.Read(p[filled:])
		if filled += n; err == io.EOF {
			break
		}
		r.err = err
	}
	return p[:filled]
}

// chunks passes the next count items of a size to take, some at a time.
func (r *reader) chunks(count, size uint64, take func([]byte)) {
	if r.err == nil && count > r.left/size {
		r.err = Damaged(fmt.Sprintf("it claims to hold more than the limit of %d GiB", MaxBytes>>30))
	}
	for rest := count * size; rest > 0 && r.err == nil; {
		chunk := r.buffer[:min(rest, uint64(len(r.buffer)))]
		switch filled := r.fill(chunk); {
		case r.err != nil:
		case len(filled) < len(chunk):
			r.err = Damaged("the file is truncated")
		default:
			take(chunk)
			rest, r.left = rest-uint64(len(chunk)), r.left-uint64(len(chunk))
		}
	}
}

func (r *reader) word() (value uint64) {
	r.chunks(1, 8, func(chunk []byte) { value = binary.LittleEndian.Uint64(chunk) })
	return value
}

func (r *reader) bytes(count uint64) (section []byte) {
	r.chunks(count, 1, func(chunk []byte) { section = append(section, chunk...) })
	return section
}

func (r *reader) array() (values []float64) {
	r.chunks(r.word(), 8, func(chunk []byte) {
		values = slices.Grow(values, len(chunk)/8)
		for ; len(chunk) > 0; chunk = chunk[8:] {
			values = append(values, math.Float64frombits(binary.LittleEndian.Uint64(chunk)))
		}
	})
	return values
}

// Read reads a file to its end.
func Read(in io.Reader) (c Contents, err error) {
	sum := crc32.NewIEEE()
	r := &reader{in: io.TeeReader(in, sum), left: MaxBytes, buffer: make([]byte, 1<<16)}
	if start := r.fill(r.buffer[:len(signature)]); string(start) != signature[:len(start)] {
		return c, fmt.Errorf("%w; make one with bnrun MODEL --save=FILE", ErrNotFit)
	}
	if version := r.word(); version > Version && version < 1<<16 {
		return c, fmt.Errorf("%w: it has format %d, and this one reads up to format %d, so upgrade bn", ErrNewer, version, Version)
	} else if version != Version && r.err == nil {
		return c, Damaged("it has no format version")
	}
	c.Header = r.bytes(r.word())
	c.Order = r.bytes(r.word())
	for count := r.word(); count > 0 && r.err == nil; count-- {
		c.Arrays = append(c.Arrays, r.array())
	}
	if expected := uint64(sum.Sum32()); r.word() != expected && r.err == nil {
		return Contents{}, Damaged("its checksum does not match")
	}
	if len(r.fill(r.buffer[:1])) > 0 {
		return Contents{}, Damaged("there are bytes after its end")
	}
	if r.err != nil {
		return Contents{}, r.err
	}
	return c, nil
}
