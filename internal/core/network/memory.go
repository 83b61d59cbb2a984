package network

import (
	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/memory"
)

var (
	probabilityUse = memory.Use{What: "the P(…) of the queries", Remedy: "ask fewer of them, give more nodes and inputs a value in them, or use fewer rows"}
	scoresUse      = memory.Use{What: "the leave-one-out scores", Remedy: "run without loo, or use fewer draws"}
	predictionUse  = memory.Use{What: "the prediction", Remedy: "give more of the nodes a value, or fit with fewer draws"}
	classesUse     = memory.Use{What: "the tables of classes", Remedy: "use fewer rows, or give nodes fewer ancestors"}
	countsUse      = memory.Use{What: "the check of observed and expected counts", Remedy: "use fewer rows or draws, or give nodes fewer ancestors"}
)

// questionBytes returns the memory that is needed only while a P(…) is prepared: the columns that it selects from, sets,
// derives and joins, and the sets of rows.
func (n *Network) questionBytes(p *model.Probability) float64 {
	return n.PopulationBytes(p) + n.RowSetBytes() + n.whole.EliminatorBytes()
}
