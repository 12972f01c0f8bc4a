package message

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"maps"
	"mime/multipart"
	"net/textproto"
	"strings"
)

// attachments is a multipart/related package, as MTOM and SOAP with Attachments send. Mediators see its root
// part, the envelope, and the other parts travel on unchanged. It is immutable.
type attachments struct {
	boundary string
	parts    []mimePart
	root     int
}

type mimePart struct {
	header textproto.MIMEHeader
	data   []byte
}

func readAttachments(contentType string, data []byte) (*attachments, error) {
	a := &attachments{boundary: typeParameter(contentType, "boundary")}
	start := strings.Trim(typeParameter(contentType, "start"), "<>")
	reader := multipart.NewReader(bytes.NewReader(data), a.boundary)
	for {
		part, err := reader.NextRawPart()
		if errors.Is(err, io.EOF) && len(a.parts) > 0 {
			return a, nil
		}
		if err != nil {
			return nil, err
		}
		body, err := io.ReadAll(part)
		if err != nil {
			return nil, err
		}
		if start != "" && strings.Trim(part.Header.Get("Content-ID"), "<>") == start {
			a.root = len(a.parts)
		}
		a.parts = append(a.parts, mimePart{part.Header, body})
	}
}

func (a *attachments) rootType() string { return a.parts[a.root].header.Get("Content-Type") }

// write returns the package with a new envelope, which is in UTF-8.
func (a *attachments) write(envelope []byte) ([]byte, error) {
	var out bytes.Buffer
	writer := multipart.NewWriter(&out)
	if err := writer.SetBoundary(a.boundary); err != nil {
		return nil, err
	}
	for i, part := range a.parts {
		if i == a.root {
			part = mimePart{header: maps.Clone(part.header), data: envelope}
			part.header.Del("Content-Length")
			part.header.Set("Content-Type", withTypeParameter(cmp.Or(a.rootType(), "text/xml"), "charset", "UTF-8"))
		}
		body, err := writer.CreatePart(part.header)
		if err == nil {
			_, err = body.Write(part.data)
		}
		if err != nil {
			return nil, err
		}
	}
	err := writer.Close()
	return out.Bytes(), err
}
