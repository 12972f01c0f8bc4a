package xmltree

// plainContent reads, in one tight loop, what most of a message is made of: tags with no attributes and an ASCII
// name, and text that runs without a reference up to the next tag. It stops before anything else, and before the
// end tag that would leave depth floor+1, so every error is still found and worded by the general reader.
func (r *reader) plainContent(floor int) {
	s, i, parent := r.s, r.i, r.parent
	prefix, space, resolved := "", "", false // the last binding that was looked up
	for i+2 < len(s) {
		if s[i] != '<' {
			end := skipUntil(s, i, classTextStop)
			if end+1 >= len(s) || s[end] != '<' || s[end+1] == '!' {
				break
			}
			text := r.Arena.New(Text)
			text.Value, i = s[i:end], end
			parent.push(text)
			continue
		}
		if s[i+1] == '/' {
			end := r.plainEndTag(i, floor)
			if end < 0 {
				break
			}
			i, parent = end, parent.Parent
			continue
		}
		local, end := i+1, skipName(s, i+1)
		if end > local && end < len(s) && s[end] == ':' {
			local, end = end+1, skipName(s, end+1)
		}
		if end == local || end == len(s) || s[end] != '>' || r.depth == MaxDepth {
			break
		}
		if own := s[i+1 : max(local-1, i+1)]; !resolved || own != prefix {
			if space, resolved = r.plainBinding(own); !resolved {
				break
			}
			prefix = own
		}
		e := r.Arena.New(Element)
		e.Prefix, e.Local, e.Space = prefix, s[local:end], space
		parent.push(e)
		r.open[r.depth] = openTag{int32(i), int32(end - i - 1), int32(len(r.scope.entries))}
		r.depth++
		i, parent = end+1, e
	}
	r.i, r.parent = i, parent
}

// plainEndTag closes the open element and returns where its end tag ends, or -1 if that takes more than popping it.
func (r *reader) plainEndTag(start, floor int) int {
	if r.depth <= floor+1 {
		return -1
	}
	s, tag := r.s, r.open[r.depth-1]
	end := start + len("</") + int(tag.nameLen)
	if end >= len(s) || s[end] != '>' || int(tag.scopeSize) != len(r.scope.entries) || s[start+2:end] != s[tag.offset+1:][:tag.nameLen] {
		return -1
	}
	r.depth--
	return end + 1
}

func (r *reader) plainBinding(prefix string) (space string, ok bool) {
	if at := r.scope.find(prefix); at >= 0 {
		return r.scope.entries[at].URI, true
	}
	return "", prefix == ""
}

func skipUntil(s string, i int, stop uint8) int {
	for i < len(s) && byteClass[s[i]]&stop == 0 {
		i++
	}
	return i
}

// skipName returns the end of the ASCII name without a colon at i, which is i if there is none.
func skipName(s string, i int) int {
	if i == len(s) || byteClass[s[i]]&classNameStart == 0 {
		return i
	}
	for i++; i < len(s) && byteClass[s[i]]&className != 0; {
		i++
	}
	return i
}
