package message

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"sluice/internal/diag"
)

// The values of ERROR_CODE, as in Synapse.
const (
	CodeSendFailed     = 101500
	CodeConnectFailed  = 101503
	CodeTimedOut       = 101504
	CodeClosed         = 101505
	CodeBadReply       = 101506
	CodeConnectTimeout = 101508
	CodeNoEndpoint     = 303000
	CodeEndpointDown   = 303001
	CodeBadMessage     = 601000
)

// Fault is an error with a code and a status, and words that a client may see.
// Any other error is a 500 whose text stays in the log and in ERROR_MESSAGE.
type Fault struct {
	Code   int
	Status int
	// Message holds no internal address.
	Message string
	// Cause, if set, is for the log and ERROR_DETAIL.
	Cause error
}

func (f *Fault) Error() string {
	if f.Cause == nil {
		return f.Message
	}
	return f.Message + ": " + f.Cause.Error()
}

// Unwrap returns the cause.
func (f *Fault) Unwrap() error { return f.Cause }

// locatedError is an error with the step that raised it.
type locatedError struct {
	error
	step string
	at   diag.Position
}

func (e *locatedError) Unwrap() error { return e.error }

func locate(err error, step *Step) error {
	if located := (*locatedError)(nil); errors.As(err, &located) {
		return err
	}
	return &locatedError{error: err, step: step.Name, at: step.At}
}

// recordError logs an error and sets the properties that its handler reads.
func (m *Message) recordError(err error) {
	m.failed = true
	code, text := 0, err.Error()
	if fault := (*Fault)(nil); errors.As(err, &fault) {
		code, text = fault.Code, fault.Message
	}
	m.properties.set(ScopeDefault, "ERROR_CODE", Value{Kind: Integer, Text: strconv.Itoa(code)})
	m.properties.set(ScopeDefault, "ERROR_MESSAGE", Text(text))
	m.properties.set(ScopeDefault, "ERROR_DETAIL", Text(err.Error()))
	m.properties.set(ScopeDefault, "ERROR_EXCEPTION", Text(err.Error()))

	logger := m.Exchange.Logger().With("error", err.Error(), "code", code)
	if located := (*locatedError)(nil); errors.As(err, &located) {
		logger = logger.With("mediator", located.step, "at", located.at.String())
	}
	logger.Warn("mediation failed")
}

func problemOf(err error) Problem {
	if fault := (*Fault)(nil); errors.As(err, &fault) {
		return Problem{Status: fault.Status, Detail: fault.Message, Code: fault.Code}
	}
	return Problem{Status: http.StatusInternalServerError, Detail: "The message could not be mediated. The gateway's log has the cause."}
}

// badContent blames whoever sent the content: the client with status, or a backend with 502.
func (m *Message) badContent(status int, format string, args ...any) error {
	subject := "the request body "
	if m.isReply {
		subject, status = "the backend's reply ", http.StatusBadGateway
	}
	return &Fault{Code: CodeBadMessage, Status: status, Message: subject + fmt.Sprintf(format, args...)}
}
