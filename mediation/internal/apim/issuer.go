package apim

import (
	"errors"
	"io/fs"
	"net/url"
	"slices"
	"strings"
	"time"

	"sluice/internal/diag"
	"sluice/internal/duration"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/mediation/internal/apim/bearer"
)

const maxLeeway = time.Hour

func (m *Manager) readIssuer(el *xmlconf.Element) {
	id := m.requireValue(el, "id")
	m.defineOnce(el, "id", "the issuer", id)
	issuer := &bearer.Issuer{Audience: m.requireValue(el, "audience")}
	if text := el.Attr("leeway"); text != "" {
		var err error
		if issuer.Leeway, err = duration.Parse(text); err != nil || issuer.Leeway > maxLeeway {
			el.InvalidAttrf("leeway", `leeway is %q, but must be a time such as "30 seconds", of at most an hour`, text)
		}
	}
	address := m.requireValue(el, "jwks")
	if paths := m.compiler.Files.URLPaths(address, el.File); paths == nil {
		issuer.Source = m.remoteKeys(el, address)
	} else if address != "" {
		issuer.Source = m.fileKeys(el, paths)
	}
	m.directory.verifier.Issuers[id] = issuer
}

func (m *Manager) remoteKeys(el *xmlconf.Element, address string) bearer.KeySource {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Scheme != "https" && parsed.Scheme != "http" || parsed.Hostname() == "" || parsed.User != nil {
		el.InvalidAttrf("jwks", "jwks must be a file, or an https:// or http:// URL without a user name")
		return nil
	}
	return bearer.NewRemote(m.compiler.Runtime, parsed)
}

func (m *Manager) fileKeys(el *xmlconf.Element, paths []string) bearer.KeySource {
	for _, path := range paths {
		data, err := m.compiler.Files.Read(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err == nil {
			data, err = xmltree.Decode(data, "")
		}
		var set *bearer.KeySet
		if err == nil {
			set, err = bearer.ParseKeySet(data, false)
		}
		if err != nil {
			el.InvalidAttrf("jwks", "the key set %s cannot be used: %v", path, err)
		}
		return set
	}
	el.Problems.Errorf(el.AttrAt("jwks"), diag.Unresolved, "there is no file %s", strings.Join(slices.Compact(paths), " or "))
	return nil
}
