package lang

import (
	"errors"
	"io"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

// The grammar never backtracks: a rule that has taken one token is committed, and the few choices
// that need two tokens look ahead with (?= …). So parsing is linear, and fails at the first token
// that cannot continue the statement. Precedence is applied afterwards.

type statementRule struct {
	Data    *dataRule     `parser:"  'data' @@"`
	Let     *letRule      `parser:"| 'let' @@"`
	Levels  *levelsRule   `parser:"| ('levels' | 'ordered') @@"`
	Missing *missingRule  `parser:"| 'missing' @@"`
	Input   *declaredRule `parser:"| 'input' @@"`
	Group   []*namesRule  `parser:"| 'group' @@ (',' @@)*"`
	Nodes   *nodesRule    `parser:"| ('observed' | 'hidden') @@"`
	Pair    *pairRule     `parser:"| 'dependent' @@"`
	Coding  lexer.Token   `parser:"| 'coding' @Name"`
	Prior   *priorRule    `parser:"| 'prior' @@"`
	Fix     *fixRule      `parser:"| 'fix' @@"`
	Tie     []*weightRule `parser:"| 'tie' @@ (',' @@)*"`
	Infer   *callRule     `parser:"| 'infer' @@"`
	Query   *argumentRule `parser:"| 'query' @@"`
}

type dataRule struct {
	Path    lexer.Token     `parser:"@String"`
	Options []*argumentRule `parser:"(',' @@)*"`
}

type letRule struct {
	Name  lexer.Token `parser:"@Name '='"`
	Value *exprRule   `parser:"@@"`
}

type levelsRule struct {
	Names  []*namesRule  `parser:"@@ (',' @@)* '='"`
	Labels []*labelsRule `parser:"('*' | '[' @@ (',' @@)* ']')"`
}

type missingRule struct {
	Names   []*namesRule  `parser:"@@ (',' @@)* '='"`
	Markers []*labelsRule `parser:"'[' @@ (',' @@)* ']'"`
}

// labelsRule is a label or a range of them.
type labelsRule struct {
	First *labelRule `parser:"@@"`
	Last  *labelRule `parser:"('..' @@)?"`
}

// declaredRule lists the names that a statement declares, and those that its wildcard passes over.
type declaredRule struct {
	Names  []*namesRule `parser:"@@ (',' @@)*"`
	Except []*namesRule `parser:"('except' @@ (',' @@)*)?"`
}

// namesRule is a name, a range or the wildcard.
type namesRule struct {
	Wildcard lexer.Token `parser:"  @'*'"`
	First    lexer.Token `parser:"| @Name"`
	Last     lexer.Token `parser:"  ('..' @Name)?"`
}

type labelRule struct {
	Tokens []lexer.Token
	Value  lexer.Token `parser:"('-' | '+') @Number | @(Number | String | Name | Word)"`
}

type nodesRule struct {
	Declared   *declaredRule  `parser:"@@"`
	Trials     lexer.Token    `parser:"('of' @(Name | Number))?"`
	Parents    []*parentRule  `parser:"('<-' @@ (',' @@)*)?"`
	Conditions []*settingRule `parser:"('if' @@ ('and' @@)*)?"`
}

type pairRule struct {
	Name    lexer.Token   `parser:"@Name '='"`
	Nodes   []*namesRule  `parser:"@@ (',' @@)*"`
	Parents []*parentRule `parser:"('<-' @@ (',' @@)*)?"`
}

type parentRule struct {
	Tokens    []lexer.Token
	GroupTerm *groupTermRule `parser:"  '(' @@ ')'"`
	Crossing  *crossingRule  `parser:"| @@"`
}

// groupTermRule is what stands in the brackets of (1 + x | a/b).
type groupTermRule struct {
	Summands []*summandRule `parser:"@@ ((?= '+' | '-') @@)*"`
	Bar      string         `parser:"@('|' | '||')"`
	Groups   []*productRule `parser:"@@ ('/' @@)*"`
}

type summandRule struct {
	Tokens []lexer.Token
	Sign   string        `parser:"@('+' | '-')?"`
	Number lexer.Token   `parser:"( @Number"`
	Slope  *crossingRule `parser:"| @@ )"`
}

// crossingRule is a product, or several that are crossed.
type crossingRule struct {
	Tokens   []lexer.Token
	Products []*productRule `parser:"@@ ('*' @@)*"`
}

type productRule struct {
	Factors []*namesRule `parser:"@@ (':' @@)*"`
}

type priorRule struct {
	Targets      []*targetRule `parser:"@@ (',' @@)* '~'"`
	Distribution *callRule     `parser:"@@"`
}

type fixRule struct {
	Targets []*weightRule `parser:"@@ (',' @@)* '='"`
	Value   *exprRule     `parser:"@@"`
}

type targetRule struct {
	Probability *probabilityRule `parser:"  (?= 'P' '(') @@"`
	Weight      *weightRule      `parser:"| @@"`
}

type weightRule struct {
	Spread  *spreadRule  `parser:"  (?= ('sd' | 'cor') '(') @@"`
	Pattern *patternRule `parser:"| @@"`
}

// spreadRule is the standard deviation of some group effects, or their correlation.
type spreadRule struct {
	Tokens   []lexer.Token
	Function string       `parser:"@Name '('"`
	First    *patternRule `parser:"@@"`
	Second   *patternRule `parser:"(',' @@)? ')'"`
}

type patternRule struct {
	Tokens  []lexer.Token
	Node    *factorRule   `parser:"@@ '.'"`
	Factors []*factorRule `parser:"@@ (':' @@)*"`
}

// factorRule is a name on either side of a parameter's dot, with any level.
type factorRule struct {
	Names    *namesRule `parser:"@@"`
	AnyLevel bool       `parser:"('[' (@'*'"`
	Level    *labelRule `parser:"     | @@) ']')?"`
}

type probabilityRule struct {
	Tokens     []lexer.Token
	Events     []*eventRule     `parser:"'P' '(' @@ (',' @@)*"`
	Conditions []*conditionRule `parser:"('|' @@ (',' @@)*)? ')'"`
}

type conditionRule struct {
	Do    []*settingRule `parser:"  (?= 'do' '(') 'do' '(' @@ (',' @@)* ')'"`
	New   []*namesRule   `parser:"| (?= 'new' '(') 'new' '(' @@ (',' @@)* ')'"`
	Event *eventRule     `parser:"| @@"`
}

type settingRule struct {
	Names *namesRule `parser:"@@"`
	Value *labelRule `parser:"('=' @@)?"`
}

// eventRule is a setting that may also compare.
type eventRule struct {
	Names    *namesRule `parser:"@@"`
	Operator string     `parser:"(@('=' | '<' | '<=' | '>' | '>=')"`
	Value    *labelRule `parser:" @@)?"`
}

type callRule struct {
	Tokens    []lexer.Token
	Name      lexer.Token     `parser:"@Name"`
	Arguments []*argumentRule `parser:"('(' (@@ (',' @@)*)? ')')?"`
}

type argumentRule struct {
	Name  lexer.Token `parser:"((?= Name '=') @Name '=')?"`
	Value *exprRule   `parser:"@@"`
}

type exprRule struct {
	Tokens []lexer.Token
	First  *operandRule `parser:"@@"`
	Rest   []*infixRule `parser:"@@*"`
}

type infixRule struct {
	Operator string       `parser:"@('+' | '-' | '*' | '/' | '^' | '==' | '!=' | '<' | '<=' | '>' | '>=' | 'and' | 'or')"`
	Operand  *operandRule `parser:"@@"`
}

type operandRule struct {
	Tokens      []lexer.Token
	Prefixes    []string         `parser:"@('-' | '+' | 'not')*"`
	Literal     lexer.Token      `parser:"( @(Number | String)"`
	Group       *exprRule        `parser:"| '(' @@ ')'"`
	List        []*itemRule      `parser:"| '[' (@@ (',' @@)*)? ']'"`
	Probability *probabilityRule `parser:"| (?= 'P' '(') @@"`
	Parameter   *patternRule     `parser:"| (?= Name ('.' | '[')) @@"`
	Spread      *spreadRule      `parser:"| (?= ('sd' | 'cor') '(' (Name | '*') ('.' | '[')) @@"`
	Call        *callRule        `parser:"| @@ )"`
}

// itemRule is an item of a list, or a range of whole numbers or names.
type itemRule struct {
	Value *exprRule  `parser:"@@"`
	Last  *labelRule `parser:"('..' @@)?"`
}

// grammar is built on first use, which keeps it out of the start-up of a program that parses nothing.
var grammar = sync.OnceValue(func() *participle.Parser[statementRule] {
	return participle.MustBuild[statementRule](participle.Lexer(tokenTypes{}), participle.UseLookahead(0))
})

// match parses a sentence. If it fails, it returns nil and the index of the token at fault, which
// is len(tokens) if the sentence ends too soon.
func match(tokens []token) (rule *statementRule, fault int) {
	peeker, err := lexer.Upgrade(&tokenFeed{tokens: tokens})
	if err == nil {
		if rule, err = grammar().ParseFromLexer(peeker); err == nil {
			return rule, 0
		}
	}
	if failure, ok := errors.AsType[participle.Error](err); ok {
		fault = failure.Position().Offset
	}
	return nil, fault
}

// tokenTypes names the kinds of token for the grammar.
type tokenTypes struct{}

func (tokenTypes) Symbols() map[string]lexer.TokenType {
	return map[string]lexer.TokenType{
		"EOF":    lexer.EOF,
		"Name":   lexer.TokenType(nameToken),
		"Number": lexer.TokenType(numberToken),
		"Word":   lexer.TokenType(wordToken),
		"String": lexer.TokenType(stringToken),
	}
}

// Lex is never called, as sentences arrive already scanned.
func (tokenTypes) Lex(string, io.Reader) (lexer.Lexer, error) { return nil, errors.ErrUnsupported }

// tokenFeed hands a sentence to participle. The offset of each token is its index.
type tokenFeed struct {
	tokens []token
	index  int
}

func (f *tokenFeed) Next() (lexer.Token, error) {
	position := lexer.Position{Offset: f.index}
	if f.index == len(f.tokens) {
		return lexer.EOFToken(position), nil
	}
	t := f.tokens[f.index]
	f.index++
	return lexer.Token{Type: lexer.TokenType(t.kind), Value: t.text, Pos: position}, nil
}
