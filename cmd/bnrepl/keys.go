package main

// These are keys that readline understands.
const (
	lineStart, lineEnd  = "\x01", "\x05"
	wordLeft, wordRight = "\x1bb", "\x1bf"
	ctrlC, ctrlD        = "\x03", "\x04"
	backspace           = "\x7f"
	// closeMenu, which is Ctrl-G, leaves Tab's menu or a search of the history, and otherwise does nothing.
	closeMenu = "\x07"
	// readline can delete forwards only by Ctrl-D, which on an empty line ends the input. So deleteForward puts a
	// space before the cursor for the moment, and the line is never empty.
	deleteForward = closeMenu + " " + ctrlD + backspace
)

// keyRewrite pairs what a terminal sends for a key with what makes readline do the key's job.
type keyRewrite struct{ sent, meant string }

// keyRewrites leaves out what readline knows by itself, such as ESC [ H and ESC O H for Home.
var keyRewrites = []keyRewrite{
	{"\x00", ""},               // an early Ctrl-D becomes NUL, at which readline hangs
	{"\x1a", ""},               // at Ctrl-Z it would stop the parent process too
	{ctrlC, closeMenu + ctrlC}, // with a menu open, Ctrl-C would close only that
	{"\x1b[3~", deleteForward},

	{"\x1b[1~", lineStart}, {"\x1b[4~", lineEnd}, // Home and End in tmux, screen and the Linux console
	{"\x1b[7~", lineStart}, {"\x1b[8~", lineEnd}, // in rxvt

	{"\x1b[1;5D", wordLeft}, {"\x1b[1;5C", wordRight}, // Ctrl with Left and Right
	{"\x1b[5D", wordLeft}, {"\x1b[5C", wordRight}, // in older terminals
	{"\x1bOd", wordLeft}, {"\x1bOc", wordRight}, // in rxvt

	{"\x1b[1;3D", wordLeft}, {"\x1b[1;3C", wordRight}, // Alt with Left and Right
	{"\x1b[1;9D", wordLeft}, {"\x1b[1;9C", wordRight}, // where Alt is reported as Meta
	{"\x1b\x1b[D", wordLeft}, {"\x1b\x1b[C", wordRight}, // where Alt sends ESC first
}

// findKey returns the rewrite for the key with which input starts, or a zero one. Partial says that input ends
// inside what may be such a key.
func findKey(input []byte) (key keyRewrite, partial bool) {
	for _, key := range keyRewrites {
		if n := min(len(input), len(key.sent)); string(input[:n]) == key.sent[:n] {
			if n == len(key.sent) {
				return key, false
			}
			partial = true
		}
	}
	return keyRewrite{}, partial
}
