// Package flagvalue parses the values that command-line flags and the options of a case file share.
package flagvalue

import (
	"fmt"
	"math"
	"net/netip"
	"strconv"
	"strings"
)

// ParsePrefix reads a CIDR block, or a single address as the block that holds only it.
func ParsePrefix(text string) (netip.Prefix, error) {
	text = strings.TrimSpace(text)
	if address, err := netip.ParseAddr(text); err == nil {
		address = address.Unmap()
		return netip.PrefixFrom(address, address.BitLen()), nil
	}
	prefix, err := netip.ParsePrefix(text)
	if err != nil {
		return prefix, fmt.Errorf("expected an address or a CIDR block such as 10.0.0.0/8, found %q", text)
	}
	return prefix.Masked(), nil
}

// ParseSize reads a positive number of bytes, bare or with a unit: B, KB, MB, GB, KiB, MiB or GiB.
func ParseSize(text string) (int64, error) {
	units := map[string]int64{"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30}
	text = strings.TrimSpace(text)
	suffix := strings.TrimLeft(text, "0123456789")
	count, err := strconv.ParseInt(strings.TrimSuffix(text, suffix), 10, 64)
	unit, known := units[strings.ToLower(strings.TrimSpace(suffix))]
	if err != nil || !known || count < 1 || count > math.MaxInt64/unit {
		return 0, fmt.Errorf("expected a size such as 4096, 512KiB or 32MiB, found %q", text)
	}
	return count * unit, nil
}
