// Package advice is what the checks of a table and a model tell a user: what looks wrong, and the lines that mend it.
package advice

import "strings"

// A Remark is a warning or a note. Saved fits hold some, so its keys are for good.
type Remark struct {
	Code string `json:"code"`
	// Message is safe for a terminal, and ends with Lines as [Offer] joins them.
	Message string   `json:"message"`
	Names   []string `json:"names,omitempty"`
	// Lines are whole statements. Each is added to the model, or replaces the one that declares the same name.
	Lines []string `json:"lines,omitempty"`
}

// Offer ends a message with statements. They are joined as a model would join them on one line, and nothing follows
// them, so that they can be pasted as they stand.
func Offer(message string, lines ...string) string {
	if len(lines) == 0 {
		return message
	}
	return message + ": " + strings.Join(lines, "; ")
}
