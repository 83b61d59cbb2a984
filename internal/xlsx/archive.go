package xlsx

import (
	"archive/zip"
	"bytes"
	"cmp"
	"io"
	"path"
	"strings"

	"github.com/varmcmc/bn/internal/table"
)

// An archive is the zip file that holds the parts of a workbook. The parts stay packed until they are read.
type archive struct {
	parts   map[string]*zip.File // by partKey
	allowed int64                // the most bytes that a file of this size may unpack to
}

// partKey is the form in which the names of parts are compared. The standard has them ignore letter case, and
// some programs on Windows write them with backslashes.
func partKey(name string) string {
	return strings.ToLower(path.Clean("/" + strings.ReplaceAll(name, `\`, "/")))
}

// openArchive reads the file into memory, as zip keeps its index at the end. It refuses an archive of another
// kind by name, and one that is past the limits.
func openArchive(r io.Reader) (*archive, error) {
	packed, err := io.ReadAll(io.LimitReader(r, maxPacked+1))
	if err != nil {
		return nil, err
	}
	if len(packed) > maxPacked {
		return nil, cmp.Or(table.ForeignZip(packed, nil), errTooLarge)
	}
	index, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		return nil, cmp.Or(table.ForeignZip(packed, nil), errDamaged)
	}
	a := &archive{parts: map[string]*zip.File{}, allowed: max(freeBytes, maxExpansion*int64(len(packed)))}
	var names []string
	for _, part := range index.File {
		a.parts[partKey(part.Name)] = part
		names = append(names, part.Name)
	}
	if err := table.ForeignZip(packed, names); err != nil {
		return nil, err
	}
	// It is enough to add up the declared sizes, because archive/zip holds each part to its own.
	left := uint64(min(a.allowed, maxUnpacked))
	for _, part := range index.File {
		if part.UncompressedSize64 > left {
			return nil, errTooLarge
		}
		left -= part.UncompressedSize64
	}
	return a, nil
}

func (a *archive) has(name string) bool { return a.parts[partKey(name)] != nil }

// read calls visit with a walker that stands inside the root element of a part. A part that is absent or empty
// is not visited. The error is that of the walker, or errDamaged if the part does not match its checksum.
func (a *archive) read(name string, visit func(*walker)) error {
	part := a.parts[partKey(name)]
	if part == nil {
		return nil
	}
	content, err := part.Open()
	if err != nil {
		return errDamaged
	}
	defer func() { _ = content.Close() }() // it reads from memory
	w := newWalker(content)
	if w.enterRoot() {
		visit(w)
	}
	if w.err != nil {
		return w.err
	}
	// The checksum is compared only at the end.
	if _, err := io.Copy(io.Discard, content); err != nil {
		return errDamaged
	}
	return nil
}

// A link leads from one part to another. The standard calls it a relationship.
type link struct {
	id string
	// kind is the last word of the type, such as "worksheet". What comes before it differs between the strict
	// and the transitional standard.
	kind   string
	target string
}

// links gives those that start from a part, or from the archive itself for the name "/".
func (a *archive) links(from string) (links []link, err error) {
	folder, file := path.Split(partKey(from))
	err = a.read(folder+"_rels/"+file+".rels", func(w *walker) {
		for e := range w.children() {
			target := strings.ReplaceAll(e.attr("Target"), `\`, "/")
			if e.name != "Relationship" || target == "" {
				continue
			}
			if !path.IsAbs(target) {
				target = folder + target
			}
			links = append(links, link{id: e.attr("Id"), kind: path.Base(e.attr("Type")), target: target})
		}
	})
	return links, err
}

// follow gives the part that a link of some kind leads to, or failing that the usual name of such a part.
func (a *archive) follow(links []link, kind, usual string) string {
	for _, l := range links {
		if l.kind == kind && a.has(l.target) {
			return l.target
		}
	}
	return usual
}
