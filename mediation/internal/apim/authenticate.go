package apim

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"sluice/internal/diag"
	"sluice/internal/httpwire"
	"sluice/mediation/internal/apim/bearer"
	"sluice/sequences/host"
)

// The key types.
const (
	production = "PRODUCTION"
	sandbox    = "SANDBOX"
)

var (
	errNoToken   = errors.New("there is no bearer token")
	errTwoTokens = fmt.Errorf("%w: its header is there twice", bearer.ErrInvalid)
	errForbidden = errors.New("access is forbidden")
)

// directory knows who each token stands for. After the load it is safe for concurrent use.
type directory struct {
	keys     map[bearer.Hash]consumer
	clients  map[string]*application
	verifier bearer.Verifier
}

// identify compares hashes, so the time that it takes says nothing about any key.
func (d *directory) identify(token string, now time.Time) (consumer, error) {
	hash := bearer.HashOf(token)
	if listed, ok := d.keys[hash]; ok {
		return listed, nil
	}
	claims, err := d.verifier.Verify(token, hash, now)
	if err != nil {
		return consumer{}, err
	}
	app := d.clients[claims.ClientID]
	if app == nil {
		return consumer{}, fmt.Errorf("%w: no application has the clientId %.100q", errForbidden, claims.ClientID)
	}
	return consumer{app, claims}, nil
}

func (c consumer) isAnonymous() bool { return c.application == nil }

func (c consumer) keyType() string {
	if !c.isAnonymous() && c.Sandbox {
		return sandbox
	}
	return production
}

// authenticator is APIAuthenticationHandler.
type authenticator struct {
	api         *API
	at          diag.Position
	directory   *directory
	permissions map[string]*permission
	header      string
	keepsHeader bool
	onFailure   host.Mediator

	missing, invalid, expired, forbidden, unavailable *fault
}

func (m *Manager) compileAuthenticator(s *settings, api *API) *authenticator {
	a := &authenticator{
		api: api, at: s.handler.At(), directory: m.directory, permissions: m.permissions,
		keepsHeader: !s.flag("removeOAuthHeadersFromOutMessage", true), onFailure: m.compiler.DefinedSequence("_auth_failure_handler_"),
	}
	header, el := s.text("authorizationHeader", "Authorization")
	if a.header = header; !httpwire.ValidName(header) {
		el.InvalidAttrf("value", "%q cannot be the name of an HTTP header", header)
	}
	s.finish()
	if !m.hasSubscriptions {
		s.handler.Problems.Warnf(a.at, diag.Unresolved, "there is no <subscriptions> file, so every request to this API is refused")
	}
	const challenge = `Bearer realm="API Manager"`
	a.missing = securityFault(http.StatusUnauthorized, 900902, "Missing Credentials", "Send an access token in the header "+header+": Bearer TOKEN", challenge)
	a.invalid = securityFault(http.StatusUnauthorized, 900901, "Invalid Credentials", "The access token is not valid", challenge+`, error="invalid_token"`)
	a.expired = securityFault(http.StatusUnauthorized, 900903, "Access Token Expired", "The access token has expired", challenge+`, error="invalid_token"`)
	a.forbidden = securityFault(http.StatusForbidden, 900908, "Resource forbidden", "The access token has no subscription that gives access to this API", "")
	a.unavailable = securityFault(http.StatusServiceUnavailable, 900900, "Unclassified Authentication Failure", "The access token cannot be verified at the moment", "")
	return a
}

// admit finds out who is calling, and tells the mediators. Where no token is needed, none is looked at.
func (a *authenticator) admit(m *host.Message, needsToken bool) (consumer, *fault) {
	var caller consumer
	var err error
	if needsToken {
		var token string
		if token, err = a.bearerToken(m.Headers); err == nil {
			caller, err = a.authorize(token, m.Exchange.Runtime.Clock.Now())
		}
	}
	if !a.keepsHeader || err != nil {
		m.RemoveHeader(a.header)
	}
	if err != nil {
		if m.Exchange.Runtime.Trace {
			m.Tracef(a.at, "authentication failed: %v", err)
		}
		return consumer{}, a.faultFor(err)
	}
	m.SetText("AM_KEY_TYPE", caller.keyType())
	if !caller.isAnonymous() {
		m.SetText("api.ut.application.name", caller.application.name)
		m.SetText("api.ut.consumerKey", caller.application.clientID)
		m.SetText("api.ut.userId", caller.Subject)
		m.SetText("api.ut.userName", caller.Subject)
		m.SetText("sluice.user", cmp.Or(caller.Subject, caller.application.name))
		m.SetText("sluice.roles", caller.RoleList)
	}
	return caller, nil
}

func (a *authenticator) bearerToken(headers httpwire.Header) (string, error) {
	value, count := "", 0
	for _, field := range headers {
		if len(field.Name) == len(a.header) && strings.EqualFold(field.Name, a.header) {
			value, count = field.Value, count+1
		}
	}
	scheme, token, _ := strings.Cut(value, " ")
	switch token = strings.TrimSpace(token); {
	case count > 1:
		return "", errTwoTokens
	case !strings.EqualFold(scheme, "Bearer") || token == "":
		return "", errNoToken
	}
	return token, nil
}

// authorize returns who a token stands for, if they may call the API.
func (a *authenticator) authorize(token string, now time.Time) (consumer, error) {
	caller, err := a.directory.identify(token, now)
	if err != nil {
		return consumer{}, err
	}
	switch s := a.api.subscriptions[caller.application]; {
	case s == nil:
		return consumer{}, fmt.Errorf("%w: the application %q does not subscribe to this API", errForbidden, caller.application.name)
	case !a.permissions[s.tier].admits(caller.Roles):
		return consumer{}, fmt.Errorf("%w: the roles of the user %.100q do not permit the tier %s", errForbidden, caller.Subject, s.tier)
	}
	return caller, nil
}

func (a *authenticator) faultFor(err error) *fault {
	switch {
	case errors.Is(err, errNoToken):
		return a.missing
	case errors.Is(err, bearer.ErrExpired):
		return a.expired
	case errors.Is(err, errForbidden):
		return a.forbidden
	case errors.Is(err, bearer.ErrNoKeys):
		return a.unavailable
	}
	return a.invalid
}
