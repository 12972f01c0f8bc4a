package message

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/valyala/fasthttp"
)

var errUnknownEncoding = errors.New("unknown content encoding")

// decompress fails with fasthttp.ErrBodyTooLarge past limit, so that a small bomb cannot fill the memory.
func decompress(data []byte, encoding string, limit int64) ([]byte, error) {
	if len(data) == 0 {
		return data, nil
	}
	most := int(min(limit, math.MaxInt32))
	switch strings.ToLower(strings.TrimSpace(encoding)) {
	case "", "identity":
		return data, nil
	case "gzip", "x-gzip":
		return fasthttp.AppendGunzipBytesWithLimit(nil, data, most)
	case "deflate":
		return fasthttp.AppendInflateBytesWithLimit(nil, data, most)
	case "br":
		return fasthttp.AppendUnbrotliBytesWithLimit(nil, data, most)
	case "zstd":
		return fasthttp.AppendUnzstdBytesWithLimit(nil, data, most)
	}
	return nil, errUnknownEncoding
}

func compress(data []byte, encoding string) ([]byte, error) {
	switch strings.ToLower(strings.TrimSpace(encoding)) {
	case "", "identity":
		return data, nil
	case "gzip", "x-gzip":
		return fasthttp.AppendGzipBytes(nil, data), nil
	case "deflate":
		return fasthttp.AppendDeflateBytes(nil, data), nil
	case "br":
		return fasthttp.AppendBrotliBytes(nil, data), nil
	case "zstd":
		return fasthttp.AppendZstdBytes(nil, data), nil
	}
	return nil, fmt.Errorf("a body cannot be written with the Content-Encoding %q", encoding)
}
