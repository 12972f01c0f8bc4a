package httpwire

import (
	"slices"
	"strings"
	"testing"
)

func TestHeaderMatchesAnyCase(t *testing.T) {
	h := Header{{"a", "1"}, {"SOAPAction", ""}, {"A", "2"}, {"b", "3"}, {"a", "4"}}
	original := h.Clone()
	if value, ok := h.Lookup("soapaction"); value != "" || !ok {
		t.Errorf("Lookup of an empty field = %q, %v", value, ok)
	}
	if _, ok := h.Lookup("ſOAPAction"); ok {
		t.Error("a letter outside ASCII was folded")
	}
	if got := h.Values("A"); h.Get("A") != "1" || !slices.Equal(got, []string{"1", "2", "4"}) {
		t.Errorf("Get = %q, Values = %q", h.Get("A"), got)
	}
	h.Set("A", "5")
	h.Del("soapACTION")
	h.Set("c", "6")
	h.Add("C", "7")
	if want := (Header{{"a", "5"}, {"b", "3"}, {"c", "6"}, {"C", "7"}}); !slices.Equal(h, want) {
		t.Errorf("got %q, want %q", h, want)
	}
	if len(original.Values("a")) != 3 {
		t.Errorf("the clone changed to %q", original)
	}
}

func TestCharacterSets(t *testing.T) {
	const alphanumeric = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	for c := range 256 {
		s := string([]byte{byte(c)})
		if want := strings.IndexByte(alphanumeric+"!#$%&'*+-.^_`|~", byte(c)) >= 0; ValidName(s) != want {
			t.Errorf("ValidName(%q) = %v", s, !want)
		}
		if want := strings.IndexByte(alphanumeric+"!$%&()*+,-.:;=[]_~", byte(c)) >= 0; validHost(s) != want {
			t.Errorf("validHost(%q) = %v", s, !want)
		}
	}
}
