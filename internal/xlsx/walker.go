package xlsx

import (
	"encoding/xml"
	"errors"
	"io"
	"iter"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// maxDepth bounds the memory that nested elements take. Real parts go about ten deep.
const maxDepth = 1000

// A walker goes once through an XML document, and keeps none of it. The first error ends all its loops, so
// callers need to check for one only at the end.
type walker struct {
	decoder *xml.Decoder
	open    []xml.Name // the elements that it is inside, outermost first
	err     error
}

// An element is known by its name without the namespace, which lets the strict and the transitional standard, and
// any choice of prefixes, be read alike.
type element struct {
	name  string
	attrs []xml.Attr
}

// attr gives the value of an attribute, or "" if there is none.
func (e element) attr(name string) string {
	for _, a := range e.attrs {
		if a.Name.Local == name && a.Name.Space != "xmlns" {
			return a.Value
		}
	}
	return ""
}

// flag reports whether an attribute is true.
func (e element) flag(name string) bool {
	value := strings.TrimSpace(e.attr(name))
	return value == "1" || strings.EqualFold(value, "true")
}

func newWalker(r io.Reader) *walker {
	decoder := xml.NewDecoder(r)
	decoder.CharsetReader = func(label string, in io.Reader) (io.Reader, error) {
		from, err := htmlindex.Get(label)
		if err != nil {
			return nil, err
		}
		return from.NewDecoder().Reader(in), nil
	}
	return &walker{decoder: decoder}
}

// fail ends the walk. Only the first error is kept.
func (w *walker) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

// next gives the next token, or nil after an error or the end of the document. It matches the tags itself, because
// the decoder does that only along with the namespaces, which cost time and are not needed.
func (w *walker) next() xml.Token {
	if w.err != nil {
		return nil
	}
	token, err := w.decoder.RawToken()
	if err != nil && (!errors.Is(err, io.EOF) || len(w.open) > 0) {
		w.fail(errDamaged)
	}
	switch t := token.(type) {
	case xml.StartElement:
		if w.open = append(w.open, t.Name); len(w.open) > maxDepth {
			w.fail(errDamaged)
		}
	case xml.EndElement:
		if last := len(w.open) - 1; last >= 0 && w.open[last] == t.Name {
			w.open = w.open[:last]
		} else {
			w.fail(errDamaged)
		}
	}
	if w.err != nil {
		return nil
	}
	return token
}

// enterRoot moves into the outermost element, and reports whether there is one.
func (w *walker) enterRoot() bool {
	for len(w.open) == 0 {
		if w.next() == nil {
			return false
		}
	}
	return true
}

// children yields the elements directly inside the current one, and leaves the walker past its end. During each
// turn of the loop the child is the current element, and what the loop does not read of it is skipped.
func (w *walker) children() iter.Seq[element] { return w.inside(1) }

// descendants is like children, but goes on into the elements that the loop does not read.
func (w *walker) descendants() iter.Seq[element] { return w.inside(maxDepth) }

func (w *walker) inside(levels int) iter.Seq[element] {
	return func(yield func(element) bool) {
		for depth := len(w.open); w.err == nil && len(w.open) >= depth; {
			start, ok := w.next().(xml.StartElement)
			if ok && len(w.open) <= depth+levels && !yield(element{start.Name.Local, start.Attr}) {
				return
			}
		}
	}
}

// appendText adds the text directly inside the current element to text, and leaves the walker past its end.
func (w *walker) appendText(text []byte) []byte {
	for depth := len(w.open); w.err == nil && len(w.open) >= depth; {
		if data, ok := w.next().(xml.CharData); ok && len(w.open) == depth {
			text = append(text, data...)
		}
	}
	return text
}
