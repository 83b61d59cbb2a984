package diag

import "math"

// A Digest follows one quantity through all the chains of a run in about 1.5 kB, for runs with so many quantities that even a
// [Running] for each chain would not fit. It takes the quantity to be finite, with one mode and a spread that its first draws
// show. The zero value is ready.
type Digest struct {
	// centre and scale come from the first draws. All else is about z = (x − centre)/scale.
	centre, scale float64
	all           moments
	least, most   float64
	// means has room for maxBatches batch means of each chain, and open has the sum of each chain's unfinished batch.
	means            []float32
	open             []float64
	length, doubling int // draws of each chain so far, and the log₂ of a batch's size
	// counts is a histogram of z/(1 + |z|/binReach), whose bins are narrow near the centre and reach to infinity.
	counts [bins]uint32
}

// With these, interpolation within a bin moves the 2.5% quantile of a normal by about 0.02 sd.
const bins, binReach = 64, 4

// DigestBytes returns the memory of a digest of so many chains.
func DigestBytes(chains int) float64 { return float64(160 + 4*bins + chains*(8+4*maxBatches)) }

// Add appends the next draws of every chain. The first call sets the scale, so it should have a few dozen in all.
func (d *Digest) Add(chains [][]float64) {
	if d.means == nil {
		var first moments
		for _, chain := range chains {
			for _, x := range chain {
				first.add(x)
			}
		}
		if d.centre, d.scale = first.mean, math.Sqrt(first.squares/first.n); !(d.scale > 0) {
			d.scale = 1
		}
		d.means, d.open = make([]float32, len(chains)*maxBatches), make([]float64, len(chains))
	}
	for i := range chains[0] {
		for c, chain := range chains {
			z := (chain[i] - d.centre) / d.scale
			d.all.add(z)
			d.open[c], d.least, d.most = d.open[c]+z, min(d.least, z), max(d.most, z)
			d.counts[min(max(int(bins/2+bins/2*z/(binReach+math.Abs(z))), 0), bins-1)]++
		}
		if d.length++; d.length%(1<<d.doubling) == 0 {
			d.closeBatches()
		}
	}
}

func (d *Digest) closeBatches() {
	batches := d.length >> d.doubling
	for c := range d.open {
		means := d.means[c*maxBatches:]
		means[batches-1], d.open[c] = float32(math.Ldexp(d.open[c], -d.doubling)), 0
		for i := 0; batches == maxBatches && i < maxBatches/2; i++ {
			means[i] = (means[2*i] + means[2*i+1]) / 2
		}
	}
	if batches == maxBatches {
		d.doubling++
	}
}

// Summary describes the draws so far. Mean and sd are exact, and the quantiles come from the histogram. The MCSE is by batch
// means, ESSBulk is the ESS of the mean that follows from it, and R-hat is the classic split one. There is no ESSTail.
func (d *Digest) Summary() Summary {
	out := undefined()
	if d.length == 0 {
		return out
	}
	variance := d.all.squares / (d.all.n - 1)
	out.Mean, out.SD = d.centre+d.scale*d.all.mean, d.scale*math.Sqrt(variance)
	out.Q025, out.Median, out.Q975 = d.quantile(0.025), d.quantile(0.5), d.quantile(0.975)
	batches := d.length >> d.doubling
	if batches < minDraws || !(variance > 0) {
		return out
	}
	var means, halves moments
	var neighbours float64
	for c := range d.open {
		var half [2]float64
		own := d.means[c*maxBatches:][:batches]
		for i, mean := range own {
			means.add(float64(mean))
			half[0], half[1] = half[0]+float64(mean)*float64(count(i < batches/2)), half[1]+float64(mean)*float64(count(i >= batches-batches/2))
			if i > 0 {
				neighbours += (float64(mean) - d.all.mean) * (float64(own[i-1]) - d.all.mean)
			}
		}
		halves.add(half[0] / float64(batches/2))
		halves.add(half[1] / float64(batches/2))
	}
	// A batch that is not much longer than the chain's memory is correlated with the next. A weaker correlation than this is noise.
	const clearCorrelation, highestCorrelation = 0.3, 0.99
	ofMean := means.squares / (means.n - 1) * math.Ldexp(1, d.doubling) / d.all.n
	if correlation := min(neighbours/means.squares, highestCorrelation); correlation > clearCorrelation {
		ofMean *= (1 + correlation) / (1 - correlation)
	}
	out.MCSE, out.ESSBulk = d.scale*math.Sqrt(ofMean), variance/ofMean
	n, between := float64(batches/2<<d.doubling), halves.squares/(halves.n-1)
	within := max(variance-halves.squares/halves.n, 0) * n / (n - 1)
	out.RHat = math.Sqrt((n-1)/n + between/within)
	return out
}

// quantile takes the draws of a bin to be spread evenly over it.
func (d *Digest) quantile(p float64) float64 {
	edge := func(bin int) float64 {
		t := float64(bin)/(bins/2) - 1
		return min(max(binReach*t/(1-math.Abs(t)), d.least), d.most)
	}
	left := p * d.all.n
	for bin, n := range d.counts {
		if left < float64(n) {
			return d.centre + d.scale*(edge(bin)+left/float64(n)*(edge(bin+1)-edge(bin)))
		}
		left -= float64(n)
	}
	return d.centre + d.scale*d.most
}
