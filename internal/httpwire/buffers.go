package httpwire

import (
	"bufio"
	"io"
	"sync"

	"github.com/valyala/fasthttp"
)

// buffers lends memory to connections for as long as they have a message in hand, so that idle ones hold none.
type buffers struct{ inputs, scratches sync.Pool }

// input is a read buffer and the parsers that work on it.
type input struct {
	*bufio.Reader
	request fasthttp.RequestHeader
	reply   fasthttp.ResponseHeader
	spill   *scratch // a small body that does not fit in the Reader
}

// scratch has room for a usual head and a small body, which then leave in one write.
type scratch struct{ bytes [SmallBody + 8<<10]byte }

func (b *buffers) input(source io.Reader) *input {
	if in, ok := b.inputs.Get().(*input); ok {
		in.Reset(source)
		return in
	}
	in := &input{Reader: bufio.NewReaderSize(source, MaxHeaderBytes)}
	in.request.DisableNormalizing()
	in.reply.DisableNormalizing()
	return in
}

func (b *buffers) putInput(in *input) {
	b.putSpill(in)
	in.Reset(nil)
	b.inputs.Put(in)
}

func (b *buffers) putSpill(in *input) {
	if in.spill != nil {
		b.putScratch(in.spill)
		in.spill = nil
	}
}

func (b *buffers) scratch() *scratch {
	if s, ok := b.scratches.Get().(*scratch); ok {
		return s
	}
	return new(scratch)
}

func (b *buffers) putScratch(s *scratch) { b.scratches.Put(s) }

// buffered returns the bytes that can be had without reading.
func (in *input) buffered() []byte {
	b, _ := in.Peek(in.Buffered())
	return b
}
