package script

import (
	"errors"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/dop251/goja/ast"

	"sluice/internal/diag"
	"sluice/internal/sandbox"
	"sluice/sequences/internal/compile"
)

// part is a script or one of its includes, with the place where its text starts.
type part struct {
	text  string
	start diag.Position
}

// program is parts joined into one script, since they share their globals.
type program struct {
	code     *sandbox.Program
	parts    []part
	text     string
	declared []string
}

const (
	partSeparator = "\n;\n"
	e4xAdvice     = "E4X is not supported; use mc.getXpathResult to read XML, and a string or a <payloadFactory> to make it"
)

// e4xSyntax matches a line with an XML literal, or one of the operators and statements of E4X.
var e4xSyntax = regexp.MustCompile(`(^|[(=,]|return)\s*<[\w{>]|[\w)\]]\.\.[\w*@]|[\w*]::[\w*]|\.[@*(]|\bfor\s+each\b|\bdefault\s+xml\s+namespace\b`)

// compileProgram returns nil after reporting a syntax error.
func compileProgram(parts []part, problems *diag.List) *program {
	texts := make([]string, len(parts))
	for i, part := range parts {
		texts[i] = part.text
	}
	p := &program{parts: parts, text: strings.Join(texts, partSeparator)}
	var err error
	if p.code, err = sandbox.Compile("script", p.text); err != nil && len(parts) == 1 && strings.Contains(err.Error(), "Illegal return") {
		p.code, err = sandbox.CompileBody("script", p.text)
	}
	if mistake, ok := errors.AsType[*sandbox.Error](err); ok {
		at, lines := p.place(mistake.Line, mistake.Column), strings.Split(p.text, "\n")
		if mistake.Line > 0 && e4xSyntax.MatchString(lines[min(mistake.Line, len(lines))-1]) {
			problems.Errorf(at, diag.Unsupported, e4xAdvice)
		} else {
			problems.Errorf(at, diag.Invalid, "the script cannot be read: %s", mistake.Message)
		}
		return nil
	}
	p.check(func(node ast.Node, text string) {
		problems.Errorf(p.place(p.code.Position(node)), diag.Unsupported, "%s", text)
	})
	return p
}

// place returns where a line and column of the joined text were written.
func (p *program) place(line, column int) diag.Position {
	for i, part := range p.parts {
		length := strings.Count(part.text+partSeparator, "\n")
		if line <= length || i == len(p.parts)-1 {
			return compile.PlaceIn(part.start, line, column)
		}
		line -= length
	}
	return diag.Position{}
}

// check reports what is valid JavaScript, but could only work on a JVM.
func (p *program) check(report func(ast.Node, string)) {
	var used []*ast.Identifier
	declare := func(target ast.Node) {
		if name, ok := target.(*ast.Identifier); ok && name != nil {
			p.declared = append(p.declared, name.Name.String())
		}
	}
	walk(reflect.ValueOf(p.code.Statements()), func(node ast.Node) {
		switch node := node.(type) {
		case *ast.Identifier:
			used = append(used, node)
		case *ast.Binding:
			declare(node.Target)
		case *ast.AssignExpression:
			declare(node.Left)
		case *ast.FunctionLiteral:
			declare(node.Name)
		case *ast.ClassLiteral:
			declare(node.Name)
		case *ast.CallExpression:
			checkCall(node, report)
		}
	})
	for _, name := range used {
		if reason := foreignGlobal(name.Name.String()); reason != "" && !slices.Contains(p.declared, name.Name.String()) {
			report(name, reason)
		}
	}
}

func foreignGlobal(name string) string {
	switch name {
	case "java", "javax", "Java", "Packages", "org", "com", "importPackage", "importClass", "JavaImporter", "JavaAdapter":
		return "the script uses Java through " + name + ", which is not supported"
	case "XML", "XMLList", "Namespace", "QName":
		return e4xAdvice
	case "load", "require":
		return name + "() is not supported; use <include>"
	}
	return ""
}

func checkCall(call *ast.CallExpression, report func(ast.Node, string)) {
	method, ok := call.Callee.(*ast.DotExpression)
	if !ok {
		return
	}
	name := method.Identifier.Name.String()
	if owner, ok := method.Left.(*ast.Identifier); ok && owner.Name == "mc" {
		if methods := contextMethods(); methods[name] == nil {
			report(&method.Identifier, "mc."+name+"() is not supported"+diag.Suggest(name, slices.Sorted(maps.Keys(methods))))
		}
	} else if name == "length" {
		report(&method.Identifier, "length() is a method of E4X and of Java, which are not supported; in JavaScript, length is a property")
	}
}

// walk visits a syntax tree, for which the interpreter has no function of its own.
func walk(value reflect.Value, visit func(ast.Node)) {
	switch value.Kind() {
	case reflect.Pointer:
		if node, ok := value.Interface().(ast.Node); ok && !value.IsNil() {
			visit(node)
		}
		walk(value.Elem(), visit)
	case reflect.Interface:
		walk(value.Elem(), visit)
	case reflect.Slice:
		for i := range value.Len() {
			walk(value.Index(i), visit)
		}
	case reflect.Struct:
		for i := range value.NumField() {
			// A DeclarationList repeats nodes of the body.
			if field := value.Type().Field(i); field.IsExported() && field.Name != "DeclarationList" {
				walk(value.Field(i), visit)
			}
		}
	}
}
