package limit

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/dop251/goja/ast"

	"sluice/internal/sandbox"
)

type token struct {
	text   string
	offset int
}

var tokenPattern = regexp.MustCompile(`//.*|/\*(?s:.*?)\*/|'''|"""|'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|` +
	`\d+(?:\.\d+)?|[\pL_$][\pL\d_$]*|==~|=~|\?:|\?\.|->|<=>|<<|\.\.|[=!<>]==?|[^\s\pZ]`)

// tokenize splits a script, less its comments, finely enough to tell Groovy from JavaScript.
func tokenize(text string) []token {
	var tokens []token
	for _, span := range tokenPattern.FindAllStringIndex(text, -1) {
		if word := text[span[0]:span[1]]; !strings.HasPrefix(word, "//") && !strings.HasPrefix(word, "/*") {
			tokens = append(tokens, token{word, span[0]})
		}
	}
	return tokens
}

func (t token) isString() bool { return len(t.text) > 1 && (t.text[0] == '\'' || t.text[0] == '"') }

func (t token) isName() bool {
	return strings.IndexFunc(t.text, func(r rune) bool { return unicode.IsLetter(r) || r == '_' || r == '$' }) == 0
}

func (t token) isOneOf(words string) bool { return slices.Contains(strings.Fields(words), t.text) }

const (
	sharedKeywords = "if else return new null true false for while do break continue switch case default throw try catch finally var"
	// sharedMethods mean the same on Java's strings and on JavaScript's.
	sharedMethods = "startsWith endsWith indexOf lastIndexOf substring toLowerCase toUpperCase trim toString min max abs ceil floor round isUserInRole"
	beforeOperand = "= ( , [ ? : == != && || ! + return case"
)

// foreignGroovy finds the first thing that JavaScript lacks, or would read differently. It returns "" for none.
func (s *RateScript) foreignGroovy(tokens []token) (offset int, what string) {
	padded := slices.Concat([]token{{}}, tokens, []token{{}, {}})
	assigned := map[string]bool{}
	for i, t := range tokens {
		if before, after := padded[i], padded[i+2]; after.text == "=" || before.text == "var" || i > 1 && tokens[i-2].text == "catch" {
			assigned[t.text] = true
		}
	}
	for i, t := range tokens {
		before, after := padded[i], padded[i+2]
		if what = foreignSyntax(before, t, after); what == "" && t.isName() {
			what = s.foreignName(before, t, padded[i+2:], assigned)
		}
		if what != "" {
			return t.offset, what
		}
	}
	return 0, ""
}

var interpolation = regexp.MustCompile(`^"(?:[^\\$]|\\.)*\$`)

func foreignSyntax(before, t, after token) string {
	switch {
	case interpolation.MatchString(t.text):
		return `a $ in a "string"`
	case t.isOneOf("==~ =~ ?: <=> << .. in as instanceof") && before.text != ".":
		return "the operator " + t.text
	case t.text == "->", t.text == "{" && before.isOneOf(beforeOperand), after.text == "{" && before.isOneOf(". ?."):
		return "a closure"
	case t.text == "/" && before.isOneOf(beforeOperand):
		return "a /slashy/ string"
	case t.isOneOf(`''' """`):
		return "a string in triple quotes"
	case t.isOneOf("def import package class") && before.text != ".":
		return "the keyword " + t.text
	}
	return ""
}

func (s *RateScript) foreignName(before, t token, following []token, assigned map[string]bool) string {
	if before.isOneOf(". ?.") {
		if following[0].text == "(" && !t.isOneOf(sharedMethods) {
			return "the method " + t.text
		}
		return ""
	}
	if t.isOneOf(sharedKeywords+" ThrottlingRate Math") || assigned[t.text] || s.args.Get(t.text) != nil {
		return ""
	}
	name := t.text
	for s.globals.Has(name) {
		if !s.globals.IsObject(name) || !following[0].isOneOf(". ?.") || following[1].text == "toString" {
			return ""
		}
		name, following = name+"."+following[1].text, following[2:]
	}
	return "the name " + name
}

// implicitReturn finds an expression that ends a script. Groovy would return its value, and JavaScript nothing.
func implicitReturn(program *sandbox.Program) (line, column int, found bool) {
	if last := lastExpression(program.Statements()...); last != nil {
		line, column = program.Position(last)
		return line, column, true
	}
	return 0, 0, false
}

func lastExpression(statements ...ast.Statement) ast.Statement {
	for _, statement := range slices.Backward(statements) {
		var branches [][]ast.Statement
		switch s := statement.(type) {
		case *ast.EmptyStatement, *ast.BranchStatement:
			continue
		case *ast.ExpressionStatement, *ast.VariableStatement:
			return s
		case *ast.BlockStatement:
			branches = append(branches, s.List)
		case *ast.IfStatement:
			branches = append(branches, []ast.Statement{s.Consequent}, []ast.Statement{s.Alternate})
		case *ast.SwitchStatement:
			for _, clause := range s.Body {
				branches = append(branches, clause.Consequent)
			}
		case *ast.TryStatement:
			if branches = append(branches, s.Body.List); s.Catch != nil {
				branches = append(branches, s.Catch.Body.List)
			}
		}
		for _, branch := range branches {
			if last := lastExpression(branch...); last != nil {
				return last
			}
		}
		break
	}
	return nil
}
