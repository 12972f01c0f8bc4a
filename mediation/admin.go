package mediation

import (
	"errors"
	"net/http"

	"sluice/internal/diag"
	"sluice/mediation/internal/admin"
)

// AdminOptions configure AdminHandler.
type AdminOptions struct {
	// Token is the bearer token that the JSON API and /metrics ask for. Without one, they answer only
	// requests that come from loopback and name a loopback host.
	Token string
}

// AdminHandler returns the handler of the admin port: /healthz, /readyz, /metrics, the JSON API under /api/,
// and the console at /. Serve it on a port of its own.
func (e *Engine) AdminHandler(options AdminOptions) http.Handler {
	return admin.New(admin.Engine{
		Path: e.path, Runtime: e.runtime, Catalog: e.current.Load,
		Reload: e.Reload, Reloads: e.adminReloads, Stopping: e.isStopping,
	}, options.Token)
}

func (e *Engine) adminReloads() admin.Reloads {
	history := e.reloads.Load()
	reloads := admin.Reloads{Succeeded: history.Succeeded, Failed: history.Failed, LoadedAt: history.LoadedAt}
	if failure, ok := errors.AsType[*LoadError](history.LastError); ok {
		reloads.Problems = failure.Diagnostics
	} else if history.LastError != nil {
		reloads.Problems = []Diagnostic{{Severity: diag.Error, Code: diag.Invalid, Position: diag.Position{File: e.path}, Message: history.LastError.Error()}}
	}
	return reloads
}
