package table

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// unpack takes off gzip, the workbook format and the encoding, each known by its first bytes.
// A file of another format that it knows is refused by name.
func unpack(ctx context.Context, in io.Reader, workbook Workbook, options Options) (text io.Reader, isSheet bool, err error) {
	buffered, head := peek(in)
	gzipped := bytes.HasPrefix(head, []byte("\x1f\x8b"))
	if gzipped {
		g, err := newGunzip(buffered)
		if err != nil {
			return nil, false, err
		}
		buffered, head = peek(g)
	}
	switch {
	case bytes.HasPrefix(head, []byte(zipEntry)):
		if workbook == nil {
			return nil, false, unreadZip(head)
		}
		text, err = interruptibly(ctx, func() (io.Reader, error) { return workbook(buffered, options.Sheet) })
		return text, true, err
	case bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")):
		return nil, false, errors.New("this is an old .xls workbook or one with a password; save it as plain .xlsx or as CSV")
	}
	from, mark, err := detectEncoding(head, options.Encoding)
	if err != nil {
		return nil, false, err
	}
	// Text in UTF-16 can hold any bytes, so no signature would be safe from it.
	if mark == 0 && from != utf16Little && from != utf16Big {
		if err := foreignFormat(string(head), gzipped); err != nil {
			return nil, false, err
		}
	}
	if _, err := buffered.Discard(mark); err != nil {
		return nil, false, err
	}
	if from == unicode.UTF8 {
		return buffered, false, nil
	}
	return from.NewDecoder().Reader(buffered), false, nil
}

// peek returns the first bytes of in, and a reader that still yields them and any error met.
func peek(in io.Reader) (*bufio.Reader, []byte) {
	const size = 1024 // the signatures of tar and of SPSS portable files lie some hundred bytes in
	buffered := bufio.NewReaderSize(&stickyReader{r: in}, size)
	head, _ := buffered.Peek(size)
	return buffered, head
}

var (
	utf16Little = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16Big    = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
)

// detectEncoding gives the encoding and the length of its byte-order mark, which beats a declaration.
// UTF-8 stands also for Windows-1252: decode tells them apart cell by cell.
func detectEncoding(head []byte, declared string) (encoding.Encoding, int, error) {
	has := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case has("\xef\xbb\xbf"):
		return unicode.UTF8, 3, nil
	case has("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4, nil
	case has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4, nil
	case has("\xff\xfe"):
		return utf16Little, 2, nil
	case has("\xfe\xff"):
		return utf16Big, 2, nil
	case declared != "":
		for _, name := range []string{declared, strings.ReplaceAll(declared, "-", "")} {
			if from, err := htmlindex.Get(name); err == nil && from != encoding.Replacement {
				return from, 0, nil
			}
		}
		return nil, 0, fmt.Errorf(`the encoding %s is not known; try "utf-8", "utf-16", "windows-1252", "windows-1251", "gbk" or "shift_jis"`, Quote(declared))
	case len(head) >= 4 && head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
		return utf16Little, 0, nil
	case len(head) >= 4 && head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		return utf16Big, 0, nil
	}
	return unicode.UTF8, 0, nil
}

// stickyReader repeats the first error, which bufio's Peek would use up.
type stickyReader struct {
	r   io.Reader
	err error
}

func (s *stickyReader) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
	}
	return n, s.err
}

// pipeReader gives up on a blocked read when its context ends.
type pipeReader struct {
	ctx context.Context
	r   io.Reader
	buf []byte // an abandoned read may still write here, so it is never the caller's
}

func (b *pipeReader) Read(p []byte) (int, error) {
	if len(b.buf) < len(p) {
		b.buf = make([]byte, len(p))
	}
	buf := b.buf[:len(p)]
	n, err := interruptibly(b.ctx, func() (int, error) { return b.r.Read(buf) })
	return copy(p, buf[:n]), err
}

// interruptibly waits for work or for the end of ctx, whichever comes first.
func interruptibly[T any](ctx context.Context, work func() (T, error)) (T, error) {
	if ctx.Done() == nil {
		return work()
	}
	var result, none T
	if ctx.Err() != nil {
		return none, ctx.Err()
	}
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
