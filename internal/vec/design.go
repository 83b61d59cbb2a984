package vec

// Design holds the rows z = offset + x·θ of a logistic likelihood, each with a weight n.
// Once its rows are set it is safe for concurrent use.
type Design struct {
	rows, cols int
	// unit counts the leading rows whose weight is 1, padding included. They share one logarithm.
	unit int
	// Each tile of Lanes rows is a block of offsets, a block for each column, and a block of weights.
	tiles []Block
}

const (
	// paddingOffset makes the rows that fill the last tile certain, so that they add nothing at any weight.
	paddingOffset = 1e4
	// runRows bounds the rows of one kernel call, so that a running product of factors up to 2 stays finite.
	runRows = 31 * Lanes
	// singleRunRows is that bound for one θ, where the product is spread over at least eight lanes.
	singleRunRows = 4 * runRows
)

// NewDesign returns a design whose rows are all zero, with weight 1.
func NewDesign(rows, cols int) *Design {
	need(rows >= 0 && cols >= 0)
	padded := roundUp(rows, Lanes)
	d := &Design{rows: rows, cols: cols, unit: padded}
	// AddGram reads whole groups of columns, which may reach past the last tile.
	d.tiles = NewBlocks(padded/Lanes*d.stride() + gramGroup)
	for r := range padded {
		if tile := d.from(r); r < rows {
			tile[cols+1][r%Lanes] = 1
		} else {
			tile[0][r%Lanes] = paddingOffset
		}
	}
	return d
}

// DesignBytes returns the memory of a design of that size.
func DesignBytes(rows, cols int) float64 {
	return BlockBytes * (float64(roundUp(rows, Lanes)/Lanes)*float64(cols+2) + gramGroup + 1)
}

func (d *Design) stride() int { return d.cols + 2 }

// from returns the tiles, starting with the one that holds row r.
func (d *Design) from(r int) []Block { return d.tiles[r/Lanes*d.stride():] }

// Rows returns the number of rows.
func (d *Design) Rows() int { return d.rows }

// Cols returns the number of columns.
func (d *Design) Cols() int { return d.cols }

// SetRow sets row r. The likelihood is fastest when the rows of weight 1 come first.
func (d *Design) SetRow(r int, x []float64, offset, weight float64) {
	need(r >= 0 && r < d.rows && len(x) == d.cols)
	tile, lane := d.from(r), r%Lanes
	tile[0][lane], tile[d.cols+1][lane] = offset, weight
	for j, v := range x {
		tile[j+1][lane] = v
	}
	if weight != 1 {
		d.unit = min(d.unit, r)
	}
}

// Row copies row r into x.
func (d *Design) Row(r int, x []float64) (offset, weight float64) {
	need(r >= 0 && r < d.rows && len(x) == d.cols)
	tile, lane := d.from(r), r%Lanes
	for j := range x {
		x[j] = tile[j+1][lane]
	}
	return tile[0][lane], tile[d.cols+1][lane]
}

// Weights copies the rows' weights into n.
func (d *Design) Weights(n []float64) {
	need(len(n) == d.rows)
	for r := 0; r < d.rows; r += Lanes {
		copy(n[r:], d.from(r)[d.cols+1][:])
	}
}

// LogLik returns Σ n log σ(z).
func (d *Design) LogLik(theta []float64) float64 {
	need(len(theta) == d.cols)
	sum := 0.0
	for r := 0; r < d.rows; r += singleRunRows {
		sum += logLik(d.from(r), theta, min(singleRunRows, d.rows-r), d.unit-r)
	}
	return sum
}

// Gradient adds Σ n σ(−z) x to grad and returns LogLik.
func (d *Design) Gradient(theta, grad []float64) float64 {
	need(len(theta) == d.cols && len(grad) == d.cols)
	sum := 0.0
	for r := 0; r < d.rows; r += singleRunRows {
		sum += gradient(d.from(r), theta, grad, min(singleRunRows, d.rows-r), d.unit-r)
	}
	return sum
}

// LogLikBatch adds LogLik to sum for each lane of theta[column][lane].
func (d *Design) LogLikBatch(theta []Block, sum *Block) {
	need(len(theta) == d.cols && sum != nil)
	for r := 0; r < d.rows; r += runRows {
		logLikBatch(d.from(r), theta, sum, min(runRows, d.rows-r), d.unit-r)
	}
}

// SigmoidSumBatch adds Σ n σ(z) to sum for each lane of theta[column][lane].
func (d *Design) SigmoidSumBatch(theta []Block, sum *Block) {
	need(len(theta) == d.cols && sum != nil)
	// Short calls let the scheduler in, which cannot interrupt assembly.
	for r := 0; r < d.rows; r += runRows {
		sigmoidSumBatch(d.from(r), theta, sum, min(runRows, d.rows-r))
	}
}
