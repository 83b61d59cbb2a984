package vec

func dotGo(a, b []float64) float64 {
	sum := 0.0
	for i, v := range b[:len(a)] {
		sum += a[i] * v
	}
	return sum
}

func totalGo(a []float64) float64 {
	sum := 0.0
	for _, v := range a {
		sum += v
	}
	return sum
}

func axpyGo(y []float64, alpha float64, x []float64) {
	for i, v := range x[:len(y)] {
		y[i] += alpha * v
	}
}

func combineGo(out, a, x []float64) {
	clear(out)
	for j, v := range x {
		axpyGo(out, v, a[j*len(out):])
	}
}

func mulLowerGo(out []Block, a []float64, in []Block) {
	for i := range out {
		combineGo(out[i][:], Flat(in), a[i*len(in):][:i+1])
	}
}

// lowerSquaresGo adds the squares of the blocks that mulLowerGo would store.
func lowerSquaresGo(sum *Block, a []float64, in []Block) {
	var row Block
	for i := range in {
		combineGo(row[:], Flat(in), a[i*len(in):][:i+1])
		for lane, v := range &row {
			sum[lane] += v * v
		}
	}
}

func sumSquaresGo(sum *Block, in []Block) {
	var squares Block
	for j := range in {
		for lane, v := range &in[j] {
			squares[lane] += v * v
		}
	}
	*sum = squares
}

func gatherGo(out, in []Block, ends, index []int32) { gatherScaledGo(out, in, ends, index, nil) }

func gatherScaledGo(out, in []Block, ends, index []int32, coef []float64) {
	k := 0
	for row, end := range ends {
		out[row] = Block{}
		for ; k < int(end); k++ {
			c := 1.0
			if coef != nil {
				c = coef[k]
			}
			axpyGo(out[row][:], c, in[index[k]][:])
		}
	}
}

func gatherOctetsGo(out, in []float64, ends, index []int32) {
	first := int32(0)
	for row, end := range ends {
		var sum [Octet]float64
		for _, j := range index[first:end] {
			for i, value := range (*[Octet]float64)(in[int(j)*Octet:]) {
				sum[i] += value
			}
		}
		*(*[Octet]float64)(out[row*Octet:]), first = sum, end
	}
}

// gramStripGo sets strip[j*gramGroup+i] = Σ w·left[i]·right[j], over tiles that lie stride blocks apart.
// The lengths of strip and w are whole squares and whole tiles.
func gramStripGo(strip []float64, left, right []Block, w []float64, stride int) {
	clear(strip)
	var weighted Block
	for t := range len(w) / Lanes {
		for i := range gramGroup {
			for lane, x := range &left[t*stride+i] {
				weighted[lane] = w[t*Lanes+lane] * x
			}
			for j := range len(strip) / gramGroup {
				strip[j*gramGroup+i] += dotGo(weighted[:], right[t*stride+j][:])
			}
		}
	}
}

// fmaPeakGo does nothing but independent multiply-adds, and returns how many. Benchmarks measure against it.
func fmaPeakGo(rounds int) float64 {
	var a, b, c, d, e, f, g, h float64
	one := float64(min(rounds, 1))
	for range rounds {
		a, b, c, d = a*one+one, b*one+one, c*one+one, d*one+one
		e, f, g, h = e*one+one, f*one+one, g*one+one, h*one+one
	}
	return a + b + c + d + e + f + g + h
}
