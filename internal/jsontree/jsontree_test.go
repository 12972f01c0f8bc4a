package jsontree

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestRoundTripKeepsOrderAndDigits(t *testing.T) {
	const text = `{"z":12345678901234567890,"a":[1.10,-0,1E+400,true,false,null,{},[]],"z":"é\"\\\n\u0001<"}`
	v, err := ParseString("\ufeff " + text + "\r\n")
	if err != nil || v.String() != text {
		t.Fatalf("got %s, %v", v, err)
	}
}

func TestErrorsSayWhere(t *testing.T) {
	for text, want := range map[string]string{
		``:                       "line 1, column 1: expected a value, but the text ends",
		"{\r\n\"é\":1,}":         "line 2, column 7: expected a key",
		`[1,]`:                   "column 4: expected a value",
		`[01]`:                   `column 3: expected "," or "]"`,
		`{} {}`:                  "column 4: expected nothing after",
		"\"a\nb\"":               "column 3: '\\n' must be escaped",
		`"\x"`:                   "column 2: a backslash",
		"\"\xe9\"":               "0xE9 is not UTF-8",
		"// note\n1":             "expected a value",
		strings.Repeat("[", 257): "limit of 256",
	} {
		if _, err := ParseString(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestParseFile(t *testing.T) {
	v, err := ParseFile("// route\r\n{\u00a0/* a */\n  \"é\": [ 1 ] }// end")
	if err != nil {
		t.Fatal(err)
	}
	got := []Position{v.Pos, v.Members[0].Pos, v.Get("é").Pos, v.Get("é").Items[0].Pos}
	if want := []Position{{2, 1}, {3, 3}, {3, 8}, {3, 10}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestChangingACloneLeavesTheOriginal(t *testing.T) {
	const text = `{"a":{"b":1},"c":[2],"d":3}`
	original, _ := ParseString(text)
	clone := original.Clone()
	clone.Get("a").Set("b", NewString("x\xff"))
	clone.Get("c").Items[0] = NewNull()
	clone.Delete("d")
	clone.Set("e", NewArray(NewBool(true), NewInt(4)))
	if want := "{\"a\":{\"b\":\"x\ufffd\"},\"c\":[null],\"e\":[true,4]}"; clone.String() != want || original.String() != text {
		t.Errorf("clone %s, original %s", clone, original)
	}
	if clone.Get("none").Get("deeper") != nil {
		t.Error("a missing key has a value")
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{`{"a":[1.5e-3,"\ud83d\ude00\ud800\/",null]}`, `-`, `1.e1`, `/**/1`} {
		f.Add(seed)
	}
	decode := func(text string) (v any) {
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		if err := decoder.Decode(&v); err != nil {
			return err
		}
		return v
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, fileErr := ParseFile(text)
		if len(text) > MaxDepth || !utf8.ValidString(text) || strings.HasPrefix(text, "\ufeff") {
			return
		}
		v, err := ParseString(text)
		if (err == nil) != json.Valid([]byte(text)) {
			t.Fatalf("encoding/json disagrees with %v", err)
		}
		if err == nil && (fileErr != nil || !reflect.DeepEqual(decode(text), decode(v.String()))) {
			t.Fatalf("written as %s; as a file: %v", v, fileErr)
		}
	})
}
