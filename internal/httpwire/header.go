package httpwire

import (
	"slices"
	"strings"
)

// Field is one header line. Its strings are ordinary ones, safe to keep.
type Field struct{ Name, Value string }

// Header is a list of fields in their order and spelling on the wire. Its methods match names in any letter case.
//
// On writing, a field whose name is not an HTTP token is left out, and a control character in a value becomes a space.
type Header []Field

// Get returns the first value of a field, or "".
func (h Header) Get(name string) string {
	value, _ := h.Lookup(name)
	return value
}

// Lookup returns the first value of a field, and whether there is one.
func (h Header) Lookup(name string) (string, bool) {
	if i := h.index(name); i >= 0 {
		return h[i].Value, true
	}
	return "", false
}

// Values returns every value of a field, one for each line.
func (h Header) Values(name string) []string {
	var values []string
	for _, f := range h {
		if SameName(f.Name, name) {
			values = append(values, f.Value)
		}
	}
	return values
}

// Set gives a field one value. A field that exists keeps its place and spelling.
func (h *Header) Set(name, value string) {
	i := h.index(name)
	if i < 0 {
		h.Add(name, value)
		return
	}
	(*h)[i].Value = value
	rest := (*h)[i+1:]
	rest.Del(name)
	*h = (*h)[:i+1+len(rest)]
}

// Add appends a line.
func (h *Header) Add(name, value string) { *h = append(*h, Field{name, value}) }

// Del removes every line of a field.
func (h *Header) Del(name string) {
	if h.index(name) >= 0 {
		*h = slices.DeleteFunc(*h, func(f Field) bool { return SameName(f.Name, name) })
	}
}

// Clone returns a copy that can be changed, and kept, independently.
func (h Header) Clone() Header { return slices.Clone(h) }

func (h Header) index(name string) int {
	for i := range h {
		if SameName(h[i].Name, name) {
			return i
		}
	}
	return -1
}

// SameName compares field names in any letter case.
// It folds ASCII only: the other letters that fold to ASCII ones are longer than one byte.
func SameName(a, b string) bool { return len(a) == len(b) && (a == b || strings.EqualFold(a, b)) }

// fieldRole says what a field means to this layer.
type fieldRole uint8

const (
	roleEndToEnd fieldRole = iota
	roleDate
	roleProxyAuth // not forwarded, but sent if a handler sets it
	roleHopByHop
	roleConnection
	roleExpect
	roleLength
	roleEncoding
)

func roleOf(name string) fieldRole {
	var (
		known string
		role  = roleHopByHop
	)
	switch len(name) {
	case 2:
		known = "TE"
	case 4:
		known, role = "Date", roleDate
	case 6:
		known, role = "Expect", roleExpect
	case 7:
		if known = "Trailer"; name[0]|0x20 == 'u' {
			known = "Upgrade"
		}
	case 10:
		if known = "Keep-Alive"; name[0]|0x20 == 'c' {
			known, role = "Connection", roleConnection
		}
	case 14:
		known, role = "Content-Length", roleLength
	case 16:
		known = "Proxy-Connection"
	case 17:
		known, role = "Transfer-Encoding", roleEncoding
	case 18:
		known, role = "Proxy-Authenticate", roleProxyAuth
	case 19:
		known, role = "Proxy-Authorization", roleProxyAuth
	default:
		return roleEndToEnd
	}
	if SameName(name, known) {
		return role
	}
	return roleEndToEnd
}

// ValidName reports whether s can be the name of a field or a method: a token of RFC 9110.
func ValidName(s string) bool {
	return s != "" && madeOf(s, 0x03ff6cfa00000000, 0x57ffffffc7fffffe) // digits, letters and !#$%&'*+-.^_`|~
}

// validHost reports whether s has only the characters of a host and port, so that it can be put in a URL.
func validHost(s string) bool {
	return madeOf(s, 0x2fff7f7200000000, 0x47fffffeaffffffe) // digits, letters and !$%&()*+,-.:;=[]_~
}

// madeOf reports whether every byte of s is in a set that has one bit for each ASCII character.
func madeOf(s string, below64, from64 uint64) bool {
	set := [4]uint64{below64, from64}
	for i := range len(s) {
		if set[s[i]>>6]>>(s[i]&63)&1 == 0 {
			return false
		}
	}
	return true
}

func trimBlanks(s string) string {
	for s != "" && (s[0] == ' ' || s[0] == '\t') {
		s = s[1:]
	}
	for s != "" && (s[len(s)-1] == ' ' || s[len(s)-1] == '\t') {
		s = s[:len(s)-1]
	}
	return s
}
