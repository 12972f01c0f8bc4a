package xsd

import (
	"slices"
	"strconv"
	"strings"

	"sluice/internal/xmltree"
)

// identities is what a validation remembers for unique, key and keyref.
type identities struct {
	openScopes int // the elements with constraints that are being validated
	// records has each element that was validated in such a scope.
	records map[*xmltree.Node]*record
	// tables has the values of referred keys, for the scopes that closed inside an open one.
	tables []keyTable
}

type record struct {
	own        *field // nil unless the element has a simple value
	attributes []field
}

type field struct {
	attribute qname
	key, text string
}

type keyTable struct {
	of *constraint
	// usable is false for values that two scopes below have, since a reference to them would be ambiguous.
	usable map[string]bool
}

// openScope starts an element, and returns what closeScope needs if the element has constraints.
func (s *identities) openScope(n *xmltree.Node, decl *element) (firstTable int) {
	if decl.constraints != nil {
		s.openScopes++
	}
	if s.openScopes > 0 {
		if s.records == nil {
			s.records = map[*xmltree.Node]*record{}
		}
		s.records[n] = &record{}
	}
	return len(s.tables)
}

func (s *identities) record(n *xmltree.Node, attribute qname, v value) {
	if s.openScopes == 0 {
		return
	}
	r, f := s.records[n], field{attribute, v.key(), v.text}
	if attribute.local == "" {
		r.own = &f
	} else {
		r.attributes = append(r.attributes, f)
	}
}

func (v *validator) closeScope(n *xmltree.Node, decl *element, firstTable int) *ValidationError {
	tables := mergeTables(v.tables[firstTable:])
	for _, references := range []bool{false, true} {
		for _, k := range decl.constraints {
			if (k.refer != nil) != references {
				continue
			}
			if err := v.checkConstraint(n, k, tables); err != nil {
				return err
			}
		}
	}
	v.tables = v.tables[:firstTable]
	if v.openScopes--; v.openScopes == 0 {
		v.records = nil
		return nil
	}
	for k, usable := range tables {
		v.tables = append(v.tables, keyTable{k, usable})
	}
	return nil
}

// mergeTables joins the tables of each key, the smaller into the larger.
func mergeTables(tables []keyTable) map[*constraint]map[string]bool {
	merged := map[*constraint]map[string]bool{}
	for _, table := range tables {
		large, small := table.usable, merged[table.of]
		if len(small) > len(large) {
			large, small = small, large
		}
		for values, usable := range small {
			_, twice := large[values]
			large[values] = usable && !twice
		}
		merged[table.of] = large
	}
	return merged
}

func (v *validator) checkConstraint(scope *xmltree.Node, k *constraint, tables map[*constraint]map[string]bool) *ValidationError {
	seen := map[string]bool{}
	if k.referred && tables[k] == nil {
		tables[k] = map[string]bool{}
	}
	return walk(scope, k.selector.depth(), func(n *xmltree.Node) *ValidationError {
		if v.records[n] == nil || !slices.ContainsFunc(k.selector.paths, func(p selectionPath) bool { return p.reaches(scope, n) }) {
			return nil
		}
		row, err := v.row(n, k)
		if row == nil {
			return err
		}
		switch values := rowKey(row); {
		case k.refer != nil:
			if !tables[k.refer][values] {
				return v.fail(n, "cvc-identity-constraint.4.3", "keyref %s: %s is not a value of %s", k.name.local, rowText(row), k.refer.name.local)
			}
		case seen[values]:
			return v.fail(n, "cvc-identity-constraint.4.1", "%s %s: %s appears twice", k.kind, k.name.local, rowText(row))
		default:
			if seen[values] = true; k.referred {
				tables[k][values] = true
			}
		}
		return nil
	})
}

// row returns the fields of a selected element, or nil if one is absent.
func (v *validator) row(n *xmltree.Node, k *constraint) ([]*field, *ValidationError) {
	row := make([]*field, 0, len(k.fields))
	for _, s := range k.fields {
		switch found := v.selectFields(n, s); {
		case len(found) > 1:
			return nil, v.fail(n, "cvc-identity-constraint.3", "%s %s: the field %s has several values", k.kind, k.name.local, s.source)
		case len(found) == 1 && found[0] != nil:
			row = append(row, found[0])
		case k.kind == "key":
			return nil, v.fail(n, "cvc-identity-constraint.4.2.1", "key %s: the field %s has no value", k.name.local, s.source)
		}
	}
	if len(row) < len(k.fields) {
		return nil, nil
	}
	return row, nil
}

// selectFields returns what a field selects. An element without a simple value gives nil.
func (v *validator) selectFields(start *xmltree.Node, s selection) (found []*field) {
	_ = walk(start, s.depth(), func(n *xmltree.Node) *ValidationError { // this visitor never fails
		r := v.records[n]
		if r == nil {
			return nil
		}
		if slices.ContainsFunc(s.paths, func(p selectionPath) bool { return p.attribute == nil && p.reaches(start, n) }) {
			found = append(found, r.own)
		}
		for i, attr := range r.attributes {
			if slices.ContainsFunc(s.paths, func(p selectionPath) bool {
				return p.attribute != nil && p.attribute.matches(attr.attribute) && p.reaches(start, n)
			}) {
				found = append(found, &r.attributes[i])
			}
		}
		return nil
	})
	return found
}

func rowKey(row []*field) string {
	key := row[0].key
	for _, f := range row[1:] {
		key += "\x01" + f.key
	}
	return key
}

func rowText(row []*field) string {
	texts := make([]string, len(row))
	for i, f := range row {
		texts[i] = strconv.Quote(xmltree.Clip(f.text))
	}
	return strings.Join(texts, ", ")
}
