package apim

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func TestMaskingKeepsWhatIsPublic(t *testing.T) {
	const text = `<log token="a"/><subscriptions><key tokn="abc" user="ann"/><key token="$SYSTEM:T"/></subscriptions><x y="z"/>`
	if got, want := maskSecrets(text), strings.Replace(text, "abc", "***", 1); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func FuzzMaskSecrets(f *testing.F) {
	f.Add("<subscriptions>\n<key token='é' user=\"a\"/></subscriptions>")
	f.Fuzz(func(t *testing.T, text string) {
		masked := maskSecrets(text)
		if strings.Count(masked, "\n") != strings.Count(text, "\n") || utf8.RuneCountInString(masked) != utf8.RuneCountInString(text) {
			t.Errorf("positions moved: %q became %q", text, masked)
		}
	})
}
