package chart

// contourPen is light on the dark colours of the map, and dark on the light ones.
func contourPen(share float64) pen {
	if share > 0.6 {
		return pen{width: 0.9, colour: grey(40)}
	}
	return pen{width: 0.9, colour: grey(245)}
}

// levels lists the map's contours, which are at the ticks of its colour bar unless they are given.
func (f frame) levels() (levels []float64) {
	m := f.Map
	if m.Levels != nil || !m.Contours {
		return m.Levels
	}
	for _, tick := range uprightTicks(m.scale(), f.area.height) {
		// A level at the very end of the scale would trace the rounding errors of a flat region.
		if share := m.scale().share(tick.Value); share > 0.01 && share < 0.99 {
			levels = append(levels, tick.Value)
		}
	}
	return levels
}

// drawContours traces each level by marching squares, on cells of about two pixels.
func (f frame) drawContours() {
	levels := f.levels()
	if levels == nil {
		return
	}
	columns, rows := int(f.area.width/2)+1, int(f.area.height/2)+1
	values := f.sample(columns, rows)
	for _, level := range levels {
		for _, path := range isolines(values, columns, level) {
			for i, p := range path {
				path[i] = point{f.area.left + p.x*f.area.width/float64(columns-1), f.area.bottom() - p.y*f.area.height/float64(rows-1)}
			}
			f.line(path, contourPen(f.Map.scale().share(level)))
		}
	}
}

// sample evaluates the map row by row from the bottom, with NaN outside its outline.
func (f frame) sample(columns, rows int) []float64 {
	values := make([]float64, 0, columns*rows)
	for row := range rows {
		y := f.Y.Min + (f.Y.Max-f.Y.Min)*float64(row)/float64(rows-1)
		cuts := crossings(f.Map.Outline, y)
		for column := range columns {
			values = append(values, f.Map.within(cuts, f.X.Min+(f.X.Max-f.X.Min)*float64(column)/float64(columns-1), y))
		}
	}
	return values
}

// isolines returns the paths along which a grid of values has a level, in units of its cells.
func isolines(values []float64, columns int, level float64) (paths [][]point) {
	// An edge joins two nodes, the lower first. A path enters a cell where values rise through the level anticlockwise.
	type edge [2]int
	next, entered := map[edge]edge{}, map[edge]bool{}
	var starts []edge
	for node := range len(values) - columns {
		if (node+1)%columns == 0 {
			continue
		}
		corners := [4]int{node, node + 1, node + 1 + columns, node + columns}
		if !finite(values[corners[0]] + values[corners[1]] + values[corners[2]] + values[corners[3]]) {
			continue
		}
		above := func(i int) bool { return values[corners[i%4]] > level }
		side := func(i int) edge {
			return edge{min(corners[i%4], corners[(i+1)%4]), max(corners[i%4], corners[(i+1)%4])}
		}
		for i := range 4 {
			if above(i) || !above(i+1) {
				continue
			}
			j := i + 1
			for above(j + 1) {
				j++
			}
			next[side(i)], entered[side(j)], starts = side(j), true, append(starts, side(i))
		}
	}
	place := func(e edge) point {
		share := (level - values[e[0]]) / (values[e[1]] - values[e[0]])
		return point{
			float64(e[0]%columns) + share*float64(e[1]%columns-e[0]%columns),
			float64(e[0]/columns) + share*float64(e[1]/columns-e[0]/columns),
		}
	}
	// Open paths are followed from their beginnings, and the loops are what is left.
	for _, loops := range []bool{false, true} {
		for _, e := range starts {
			to, ok := next[e]
			if !ok || entered[e] != loops {
				continue
			}
			path := []point{place(e)}
			for ; ok; to, ok = next[e] {
				delete(next, e)
				e, path = to, append(path, place(to))
			}
			paths = append(paths, path)
		}
	}
	return paths
}
