package message

import (
	"context"
	"log/slog"
	"strings"
)

// Log writes a record whose text may come from a message. It is always one line: slog's text and JSON
// handlers see to that, but its default handler, and maybe a program's own, print the text as it is.
func (m *Message) Log(level slog.Level, text string, attributes ...any) {
	logger := m.Exchange.Logger()
	switch logger.Handler().(type) {
	case *slog.TextHandler, *slog.JSONHandler:
	default:
		text = strings.ReplaceAll(strings.ReplaceAll(text, "\r", `\r`), "\n", `\n`)
	}
	logger.Log(context.Background(), level, text, attributes...)
}
