package main

import (
	"encoding/json"
	"errors"
	"io"

	"github.com/varmcmc/bn"
	"github.com/varmcmc/bn/internal/grid"
	"github.com/varmcmc/bn/internal/num"
	"github.com/varmcmc/bn/internal/safecsv"
	"github.com/varmcmc/bn/internal/safetext"
)

// writeRanking writes a comparison of the files, best first.
func writeRanking(w io.Writer, format string, files []string, ranking []bn.Comparison) error {
	switch format {
	case "json":
		return writeRankingJSON(w, files, ranking)
	case "csv":
		return writeRankingCSV(w, files, ranking)
	}
	rows := [][]string{{"model", "elpd", "se", "elpd_diff", "se_diff", "p", "pareto_k", "log_evidence", "se"}}
	for _, c := range ranking {
		row := []string{files[c.Index]}
		for i, score := range scoresOf(c) {
			row = append(row, grid.Fixed(score, []int{1, 1, 1, 1, 1, 2, 2, 2}[i]))
		}
		rows = append(rows, row)
	}
	legend := "Higher is better. A difference within about twice its standard error is not a clear one.\n"
	if group := ranking[0].LOO.Group; group != "" {
		legend += "The scores leave out whole groups of " + safetext.Quote(group) + ".\n"
	}
	_, err := io.WriteString(w, grid.Table(rows, map[int]bool{0: true})+"\n"+legend)
	return err
}

func scoresOf(c bn.Comparison) []float64 {
	return []float64{c.LOO.ELPD, c.LOO.SE, c.Difference, c.DifferenceSE, c.LOO.P, c.LOO.MaxParetoK, c.Evidence.Estimate, c.Evidence.SE}
}

func writeRankingCSV(w io.Writer, files []string, ranking []bn.Comparison) error {
	out := safecsv.NewWriter(w)
	out.Text("model", "elpd", "se", "elpd_diff", "se_diff", "p", "max_pareto_k", "log_evidence", "log_evidence_se")
	err := out.EndRow()
	for _, c := range ranking {
		out.Text(files[c.Index])
		out.Numbers(scoresOf(c)...)
		err = errors.Join(err, out.EndRow())
	}
	return errors.Join(err, out.Flush())
}

func writeRankingJSON(w io.Writer, files []string, ranking []bn.Comparison) error {
	type entry struct {
		Model        string      `json:"model"`
		LOO          bn.LOO      `json:"loo"`
		Difference   *float64    `json:"elpd_diff"`
		DifferenceSE *float64    `json:"se_diff"`
		Evidence     bn.Evidence `json:"log_evidence"`
		Warnings     []bn.Remark `json:"warnings"`
	}
	document := struct {
		Format int     `json:"format"`
		Models []entry `json:"models"`
	}{Format: 1}
	for _, c := range ranking {
		document.Models = append(document.Models, entry{
			files[c.Index], c.LOO, orNull(c.Difference), orNull(c.DifferenceSE), c.Evidence, append([]bn.Remark{}, c.Warnings...),
		})
	}
	text, err := json.MarshalIndent(document, "", "  ")
	if err != nil {
		return err
	}
	return writeJSONText(w, string(text)+"\n")
}

func orNull(x float64) *float64 {
	if !num.Finite(x) {
		return nil
	}
	return &x
}
