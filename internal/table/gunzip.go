package table

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

const damagedGzip = "the gzip data is damaged or cut short; copy or pack the file again"

// gunzip unpacks the members of a gzip file, one after another, within the limits.
type gunzip struct {
	packed   countingReader
	rest     *bufio.Reader // over packed; with a buffered source, gzip reads nothing past the end of a member
	member   gzip.Reader
	unpacked int64
}

func newGunzip(packed io.Reader) (*gunzip, error) {
	g := &gunzip{packed: countingReader{r: packed}}
	g.rest = bufio.NewReader(&g.packed)
	if g.nextMember() != nil {
		return nil, errors.New(damagedGzip)
	}
	return g, nil
}

func (g *gunzip) Read(p []byte) (int, error) {
	n, err := g.member.Read(p)
	for errors.Is(err, io.EOF) {
		if err = g.nextMember(); err != nil || n > 0 {
			break
		}
		n, err = g.member.Read(p)
	}
	g.unpacked += int64(n)
	switch {
	case g.unpacked > maxUnpacked:
		return 0, fmt.Errorf("the file unpacks to more than the limit of %d GB; unpack it first", maxUnpacked>>30)
	case g.unpacked > freeUnpacked && g.unpacked > maxExpansion*g.packed.n:
		return 0, fmt.Errorf("the file unpacks to more than the limit of %d times its size; unpack it first", maxExpansion)
	case err != nil && !errors.Is(err, io.EOF):
		return n, errors.New(damagedGzip)
	}
	return n, err
}

// nextMember starts on the next member, or returns io.EOF if nothing is left but the zeros with which tapes and
// block copies pad a file. Anything after such zeros is an error, since to ignore it might lose rows.
func (g *gunzip) nextMember() error {
	first, err := g.rest.Peek(1)
	if err != nil {
		return err
	}
	if first[0] != 0 {
		err := g.member.Reset(g.rest)
		g.member.Multistream(false)
		return err
	}
	for {
		b, err := g.rest.ReadByte()
		if err != nil {
			return err
		}
		if b != 0 {
			return gzip.ErrHeader
		}
	}
}

type countingReader struct {
	r io.Reader
	n int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.n += int64(n)
	return n, err
}
