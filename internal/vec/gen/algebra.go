package main

const (
	// panelRows is the number of rows of a matrix product that share each load of the right factor.
	panelRows = 4
	// combineVectors is the number of independent sums that hides the latency of two multiply-add units.
	combineVectors = 8
	gramGroup      = 4
	gramTiles      = 16
)

// addOuter adds to each row of sums its coefficient times a group of vectors in memory.
func (p *program) addOuter(sums []value, coefficient func(row int) address, at address) {
	x := p.load(at, p.group)
	for row, sum := range sums {
		p.addProduct(sum, x, p.broadcast(coefficient(row)))
	}
}

// product multiplies the lower triangle of the row-major matrix a by the blocks in, and hands each panel of rows
// to finish, which stores at out. After each row, out moves on by outStep.
func (p *program) product(rows, out *reg, outStep int, finish func(sums []value)) {
	a, in, above := p.base("a"), p.base("in"), p.number(0)
	for height := panelRows; height > 0; height /= 2 {
		p.while(rows, height, height, func() {
			p.acrossBlock(func() { finish(p.panel(height, a, in, above)) }, in, out)
			p.increase(a, p.times(p.length("in"), 8*height))
			p.advance(out, height*outStep)
			p.advance(above, height)
		})
	}
}

// panel returns one group of lanes of the product for the rows that start at a.
func (p *program) panel(height int, a, in, above *reg) []value {
	sums, rows := make([]value, height), make([]*reg, height)
	for i := range rows {
		sums[i] = p.zeros(p.group)
		if i == 0 {
			rows[i] = p.clone(a)
		} else {
			rows[i] = p.increase(p.times(p.length("in"), 8), rows[i-1])
		}
	}
	x, columns := p.clone(in), p.length("in")
	p.assign(columns, above)
	p.repeat(columns, func() {
		p.addOuter(sums, func(i int) address { return rows[i].at(0) }, x.at(0))
		p.advance(x, blockBytes)
		for _, r := range rows {
			p.advance(r, 8)
		}
	})
	for j := range height {
		p.addOuter(sums[j:], func(i int) address { return rows[j+i].at(8 * j) }, x.at(j*blockBytes))
	}
	return sums
}

func mulLower(p *program) {
	out := p.base("out")
	p.product(p.length("out"), out, blockBytes, func(sums []value) {
		for i, sum := range sums {
			p.store(out.at(i*blockBytes), sum)
		}
	})
}

func lowerSquares(p *program) {
	out := p.arg("sum")
	p.product(p.length("in"), out, 0, func(sums []value) {
		squares := p.load(out.at(0), p.group)
		for _, sum := range sums {
			p.addProduct(squares, sum, sum)
		}
		p.store(out.at(0), squares)
	})
}

func sumSquares(p *program) {
	in, sum := p.base("in"), p.zeros(p.perBlock())
	p.repeat(p.length("in"), func() {
		p.stream(sum, in.at(0), func(part, x value) { p.addProduct(part, x, x) })
		p.advance(in, blockBytes)
	})
	p.store(p.arg("sum").at(0), sum)
}

func combine(p *program) {
	out, a, left := p.base("out"), p.base("a"), p.length("out")
	rowBytes := p.times(p.length("out"), 8)
	// strip computes some whole vectors of out, and a partial one after them if there is a mask.
	strip := func(whole int, mask ...*reg) {
		sum, row, x := p.zeros(whole+len(mask)), p.clone(a), p.base("x")
		p.repeat(p.length("x"), func() {
			factor := p.broadcast(x.at(0))
			p.addScaled(sum[:whole], factor, row.at(0))
			for _, m := range mask {
				p.addProduct(sum[whole:], p.loadPart(row.at(whole*p.vectorBytes), m), factor)
			}
			p.increase(row, rowBytes)
			p.advance(x, 8)
		})
		p.store(out.at(0), sum[:whole])
		p.access(opStorePart, sum[whole:], out.at(whole*p.vectorBytes), mask...)
	}
	span := combineVectors * p.width()
	p.while(left, span, span, func() {
		strip(combineVectors)
		p.advance(out, 8*span)
		p.advance(a, 8*span)
	})
	// What is left takes a single pass, through code for its number of vectors.
	var rest func(whole int)
	rest = func(whole int) {
		last := func() { strip(whole, p.partMask(left)) }
		if whole == combineVectors-1 {
			last()
			return
		}
		p.either(left, p.width()+1, func() {
			p.advance(left, -p.width())
			rest(whole + 1)
		}, last)
	}
	p.when(left, 1, func() { rest(0) })
}

// octetBytes is the size of vec.Octet values.
const octetBytes = 64

// gather sums the entries that each row of a sparse matrix names. An entry has so many bytes.
func gather(scaled bool, entryBytes int) func(*program) {
	return func(p *program) {
		out, in, ends, index, start := p.base("out"), p.base("in"), p.base("ends"), p.base("index"), p.number(0)
		var coef *reg
		if scaled {
			coef = p.base("coef")
		}
		p.repeat(p.length("ends"), func() {
			sum, entries := p.zeros(entryBytes/p.vectorBytes), p.decrease(p.nextInt32(ends), start)
			p.increase(start, entries)
			p.repeat(entries, func() {
				x := p.increase(p.times(p.nextInt32(index), entryBytes), in)
				if scaled {
					p.addScaled(sum, p.broadcast(coef.at(0)), x.at(0))
					p.advance(coef, 8)
				} else {
					p.stream(sum, x.at(0), p.addTo)
				}
			})
			p.store(out.at(0), sum)
			p.advance(out, entryBytes)
		})
	}
}

// gramStrip packs the weighted left columns into the frame, and then runs over them once for each group
// of right columns.
func gramStrip(p *program) {
	stride := p.times(p.arg("stride"), blockBytes)
	// eachVector calls body for every vector of rows, with its place in the columns that start at x and in the frame.
	eachVector := func(x *reg, body func(offset int, packed address)) {
		packed := p.frame(gramTiles * gramGroup * blockBytes)
		p.while(p.length("w"), 1, lanes, func() {
			p.acrossBlock(func() {
				for v := range p.group {
					body(v*p.vectorBytes, packed.at(v*gramGroup*p.vectorBytes))
				}
				p.advance(packed, p.group*gramGroup*p.vectorBytes)
			}, x)
			p.increase(x, stride)
		})
	}
	left, w := p.base("left"), p.base("w")
	eachVector(left, func(offset int, packed address) {
		var columns value
		for i := range gramGroup {
			columns = append(columns, p.load(left.at(i*blockBytes+offset), 1)...)
		}
		p.store(packed, p.mul(columns, p.load(w.at(0), 1)))
		p.advance(w, p.vectorBytes)
	})
	strip, right := p.base("strip"), p.base("right")
	p.while(p.length("strip"), 1, p.group*gramGroup, func() {
		sums, x := p.zeros(p.group*gramGroup), p.clone(right)
		eachVector(x, func(offset int, packed address) {
			columns := p.load(packed, gramGroup)
			for j := range p.group {
				p.addProduct(sums[j*gramGroup:][:gramGroup], columns, p.load(x.at(j*blockBytes+offset), 1))
			}
		})
		for i := range sums {
			p.total(opStoreTotal, strip.at(8*i), sums[i:i+1])
		}
		p.advance(strip, 8*len(sums))
		p.advance(right, p.group*blockBytes)
	})
}

// fmaPeak does nothing but independent multiply-adds, and returns how many.
func fmaPeak(p *program) {
	const chains = 12
	counts, one := p.zeros(chains), p.constant(1)
	p.repeat(p.arg("rounds"), func() { p.addProduct(counts, one, one) })
	p.addTo(counts[:chains-8], counts[8:])
	p.total(opStoreTotal, p.word("ret"), counts[:8])
}
