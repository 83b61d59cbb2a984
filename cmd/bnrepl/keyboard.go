package main

import (
	"bytes"
	"io"
	"sync"
	"sync/atomic"
)

// A terminal that is sent markPastes puts pasteStart and pasteEnd around pasted text.
const (
	markPastes, unmarkPastes = "\x1b[?2004h", "\x1b[?2004l"
	pasteStart, pasteEnd     = "\x1b[200~", "\x1b[201~"
)

// pastedTab takes a tab through readline, which would complete at a real one. It is a Unicode noncharacter.
const pastedTab = "\ufdd0"

// keyboard stands between the terminal and readline. It tells pasted tabs from the Tab key, and rewrites the keys
// that readline mishandles.
type keyboard struct {
	terminal io.Reader

	mutex   sync.Mutex
	ready   []byte
	held    []byte // perhaps the start of a marker or of a key
	pasting bool

	gone atomic.Bool // the terminal has closed
}

// Read gives a line at most, so that the rest of a paste can still be discarded.
func (k *keyboard) Read(p []byte) (int, error) {
	for {
		if n := k.next(p); n > 0 || len(p) == 0 {
			return n, nil
		}
		chunk := make([]byte, 4096)
		n, err := k.terminal.Read(chunk)
		if k.translate(chunk[:n]); n == 0 && err != nil {
			k.gone.Store(true)
			return 0, err
		}
	}
}

func (k *keyboard) next(p []byte) int {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	line := k.ready
	if at := bytes.IndexAny(line, "\r\n"); at >= 0 {
		line = line[:at+1]
	}
	n := copy(p, line)
	k.ready = k.ready[n:]
	return n
}

// translate takes bytes that arrived together. Where pastes are not marked, a tab counts as pasted if it came with
// more text after it, or with more than anyone types ahead, or at either end of a further line.
func (k *keyboard) translate(chunk []byte) {
	const mostTypedAhead = 200
	k.mutex.Lock()
	defer k.mutex.Unlock()
	rest, afterLine, indenting := append(k.held, chunk...), false, false
	for k.held = nil; len(rest) > 0; {
		size := 1
		key, partial := findKey(rest)
		switch b := rest[0]; {
		case bytes.HasPrefix(rest, []byte(pasteStart)):
			k.pasting, size = true, len(pasteStart)
		case bytes.HasPrefix(rest, []byte(pasteEnd)):
			k.pasting, size = false, len(pasteEnd)
		case key.sent != "":
			k.ready, size, indenting = append(k.ready, key.meant...), len(key.sent), false
		case partial, bytes.HasPrefix([]byte(pasteStart), rest), bytes.HasPrefix([]byte(pasteEnd), rest):
			k.held = rest
			return
		case b == '\t' && (k.pasting || len(bytes.Trim(rest, "\t\r\n")) > 0 || len(chunk) > mostTypedAhead ||
			indenting || afterLine && bytes.ContainsAny(rest, "\r\n")):
			k.ready = append(k.ready, pastedTab...)
		case bytes.HasPrefix(rest, []byte("\r\n")):
		default:
			indenting = b == '\r' || b == '\n'
			k.ready, afterLine = append(k.ready, b), afterLine || indenting
		}
		rest = rest[size:]
	}
}

// discard forgets the rest of a paste, as the terminal does at Ctrl-C.
func (k *keyboard) discard() {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	k.ready, k.held, k.pasting = nil, nil, false
}
