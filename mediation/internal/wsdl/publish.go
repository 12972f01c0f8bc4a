// Package wsdl publishes the contract of a proxy at ?wsdl, with its addresses rewritten to the gateway.
package wsdl

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"sluice/internal/diag"
	"sluice/internal/httpwire"
	"sluice/internal/xmlconf"
	"sluice/internal/xmltree"
	"sluice/mediation/internal/catalog"
	"sluice/sequences/host"
)

const (
	wsdl11Namespace = "http://schemas.xmlsoap.org/wsdl/"
	wsdl20Namespace = "http://www.w3.org/ns/wsdl"
	schemaNamespace = "http://www.w3.org/2001/XMLSchema"
)

// IsRequest reports whether a request asks for the contract or one of its parts.
func IsRequest(method, query string) bool {
	name, _, _ := strings.Cut(strings.TrimPrefix(query, "?"), "=")
	return (method == http.MethodGet || method == http.MethodHead) &&
		(strings.EqualFold(name, "wsdl") || strings.EqualFold(name, "wsdl2") || name == "xsd")
}

type publisher struct {
	path          string
	keepAddresses bool
	contract      func(runtime *host.Runtime) (contract, error)
}

// Publish returns the flow that answers the requests of IsRequest. el is <publishWSDL>, or nil.
func Publish(c *host.Compiler, el *xmlconf.Element, service *catalog.Service, keepAddresses bool) *host.Flow {
	if el == nil {
		return catalog.ProblemFlow(service.Service, http.StatusNotFound, "This service publishes no WSDL.")
	}
	if el.Has("preservePolicy") && !el.Bool("preservePolicy", true) {
		el.Problems.Warnf(el.AttrAt("preservePolicy"), diag.NoEffect, "preservePolicy has no effect here: the WSDL is published with its policies")
	}
	p := &publisher{path: (&url.URL{Path: service.Path}).EscapedPath(), keepAddresses: keepAddresses}
	local := readResources(c, el)
	if address := el.Attr("uri"); isRemote(address) {
		p.contract = (&remoteContract{address: address, resources: local.resources}).get
	} else {
		parts := local.read(el)
		p.contract = func(*host.Runtime) (contract, error) {
			if parts == nil {
				return nil, errors.New("the WSDL of this service is missing")
			}
			return parts, nil
		}
	}
	return &host.Flow{Service: service.Service, In: p}
}

// Mediate answers with the document that the query names.
func (p *publisher) Mediate(m *host.Message) (host.Verdict, error) {
	x := m.Exchange
	parts, err := p.contract(x.Runtime)
	if err != nil {
		return host.Stop, err
	}
	_, number, _ := strings.Cut(x.Query, "=")
	index, err := strconv.Atoi(cmp.Or(number, "0"))
	if err != nil || index < 0 || index >= len(parts) {
		m.AnswerProblem(host.Problem{Status: http.StatusNotFound, Detail: "The WSDL of this service has no such part."})
		return host.Stop, nil
	}
	document := parts[index].localize(x.Scheme+"://"+x.Host+p.path, p.keepAddresses)
	data, err := document.AppendWith(nil, xmltree.WriteOptions{Declaration: true})
	if err != nil {
		return host.Stop, err
	}
	m.Become(&httpwire.Response{Status: http.StatusOK})
	m.SetBytes("text/xml; charset=UTF-8", data)
	return host.Stop, m.Respond()
}
