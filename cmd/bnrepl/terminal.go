package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/chzyer/readline"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/cmd/internal/present"
	"github.com/varmcmc/bn/internal/safetext"
)

const prompt, continuation = "bn> ", "... "

// converse runs the prompt until the user leaves.
func (r *repl) converse(in, screen *os.File, paths []string) int {
	r.interactive = true
	// A Ctrl-C that comes between two jobs must not end the process.
	stray := make(chan os.Signal, 1)
	signal.Notify(stray, os.Interrupt)
	defer signal.Stop(stray)
	if r.start(paths); r.failed {
		return exitFault
	}
	keys, editing := &keyboard{terminal: in}, &editor{session: r.session, screen: screen}
	stdin := readline.NewCancelableStdin(keys)
	lines, err := readline.NewEx(&readline.Config{
		Stdin: stdin, Stdout: screen, Stderr: screen, ForceUseInteractive: true, HistoryLimit: historyLines,
		AutoComplete: editing, Painter: editing, FuncGetWidth: editing.width,
		DisableAutoSaveHistory: true, // answers to questions stay out of it
	})
	if err != nil {
		r.fail(fmt.Errorf("cannot use the terminal: %w", err))
		return exitFault
	}
	defer func() {
		_ = stdin.Close() // first, or the next call hangs
		_ = lines.Close()
	}()
	history, past, err := openHistory()
	if err != nil {
		present.Notes(r.errs, "the history will not be kept: "+err.Error())
	}
	defer history.close()
	for _, line := range past {
		_ = lines.SaveHistory(strings.ReplaceAll(line, "\t", pastedTab)) // in memory only
	}
	r.confirm = func(fact, question string) bool {
		r.progress.Stop()
		fmt.Fprintln(screen, fact)
		lines.SetPrompt(question + " [y/N] ")
		answer, err := lines.Readline()
		if err != nil { // Ctrl-C or Ctrl-D
			answer = ""
		}
		_ = lines.SaveHistory("") // makes readline forget the line
		switch strings.ToLower(strings.TrimSpace(answer)) {
		case "y", "yes":
			return true
		case "n", "no":
		default:
			keys.discard() // if this was the next line of a paste, the rest must not run without it
		}
		return false
	}
	fmt.Fprintln(screen, "Type :help for help, Tab to complete, and Ctrl-D to leave.")
	for !r.quit && !keys.gone.Load() { // readline blocks if it is called again after the end of its input
		if lines.SetPrompt(prompt); r.unfinished != "" {
			lines.SetPrompt(continuation)
		}
		editing.continues(r.unfinished)
		fmt.Fprint(screen, markPastes)
		line, err := lines.Readline()
		fmt.Fprint(screen, unmarkPastes)
		switch line = strings.ReplaceAll(line, pastedTab, "\t"); {
		case errors.Is(err, readline.ErrInterrupt):
			r.unfinished = ""
		case err != nil:
			r.finishStatement()
			return exitOK
		default:
			_ = lines.SaveHistory(strings.ReplaceAll(line, "\t", pastedTab))
			history.add(line)
			r.take(line)
		}
		if r.interrupted {
			r.interrupted = false
			keys.discard()
		}
	}
	return exitOK
}

// editor is what readline calls, from goroutines of its own.
type editor struct {
	session *bn.Session
	screen  *os.File

	mutex      sync.Mutex
	unfinished string
	menuWidth  int
}

func (e *editor) continues(unfinished string) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.unfinished, e.menuWidth = unfinished, 0
}

// width is never less than the menu needs, since readline divides by the number of its columns.
func (e *editor) width() int {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	return max(columnsOf(e.screen), e.menuWidth, 20)
}

// Do returns what may follow the cursor, and the length of the word before it.
func (e *editor) Do(line []rune, cursor int) (endings [][]rune, length int) {
	const mostListed = 120
	columns := e.width()
	e.mutex.Lock()
	defer e.mutex.Unlock()
	word, candidates := complete(e.unfinished+strings.ReplaceAll(string(line[:cursor]), pastedTab, " "), e.session.Names())
	length = min(utf8.RuneCountInString(word), cursor)
	needed := 0
	for _, candidate := range candidates {
		ending := []rune(candidate[len(word):])
		endings = append(endings, ending)
		needed = max(needed, length+max(readline.Runes{}.WidthAll(ending), safetext.Width(string(ending)))+2, safetext.Width(candidate)+2)
	}
	if needed <= columns && len(endings) <= mostListed {
		e.menuWidth = max(e.menuWidth, needed)
		return endings, length
	}
	// There is no room for a menu. readline may show a lone ending in one too, unless it is cut to fit.
	shared := endings[0]
	if len(endings) > 1 {
		shared, _ = readline.Runes{}.Aggregate(endings)
	}
	if shared = shared[:min(len(shared), (columns-2)/2)]; len(shared) == 0 {
		return nil, 0
	}
	return [][]rune{shared}, 0
}

// Paint shows a pasted tab as a space.
func (*editor) Paint(line []rune, _ int) []rune {
	return []rune(strings.ReplaceAll(string(line), pastedTab, " "))
}
