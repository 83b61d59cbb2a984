package dataset

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varmcmc/bn/internal/core/model"
	"github.com/varmcmc/bn/internal/table"
)

// A Reading tells a user how a column or a let was understood.
type Reading struct {
	Name        string // not escaped for a terminal
	Role        string // "input", "group", "node", "trials", "count" or "read by a let"
	Description string // safe for a terminal
}

// Readings describes every column and let that the dataset depends on.
func (d *Dataset) Readings() []Reading {
	var readings []Reading
	for i, v := range d.Schema.Variables {
		r := Reading{Name: v.Name, Role: "read by a let"}
		values := d.column(i)
		switch {
		case v.isGroup:
			r.Name, r.Role, r.Description = v.Role, "group", d.describeGroups(v, values)
		case slices.Contains(d.Schema.Nodes, i) && d.Schema.Variables[v.Origin].isCount:
			r.Role, r.Description = "node", d.describeTally(slices.Index(d.Schema.Nodes, i))
		case slices.Contains(model.Texts(d.Graph.Program.TrialColumns()), v.Name):
			r.Role, r.Description = "trials", d.describeNumbers(values)
		case slices.Contains(d.Schema.Nodes, i) && d.Graph.Program.Levels[v.Name].Ordered && len(v.Labels) > 2:
			r.Role, r.Description = "node", "ordered: "+d.describeLevels(v, values, false)
		case slices.Contains(d.Schema.Nodes, i) && len(v.Labels) > 2:
			r.Role, r.Description = "node", "category: "+d.describeLevels(v, values, true)
		case slices.Contains(d.Schema.Nodes, i):
			r.Role, r.Description = "node", d.describeStates(v, values)
		case v.Kind == Category:
			r.Description = "category: " + d.describeLevels(v, values, slices.Contains(d.Schema.Inputs, i))
		case v.Conversion == ToDays && len(values) > 0 && !slices.ContainsFunc(values, table.IsMissing):
			r.Description = "dates from " + v.Show(slices.Min(values)) + " to " + v.Show(slices.Max(values))
		case v.Kind == Real:
			r.Description = d.describeNumbers(values)
		default:
			r.Description = d.describeStates(v, values)
		}
		if slices.Contains(d.Schema.Inputs, i) && !v.isGroup {
			r.Role = "input"
		}
		if missing := d.CountWhere(values, table.IsMissing); missing > 0 {
			r.Description += fmt.Sprintf("; %d missing", missing)
		}
		if v.Let != nil {
			r.Description = "computed; " + r.Description
		}
		readings = append(readings, r)
	}
	if count := d.Graph.Program.Data.Count.Value; count != "" && d.Frame.Rows() > 0 {
		readings = append(readings, Reading{Name: count, Role: "count", Description: "adds up to " + RowCount(d.Totals.Rows)})
	}
	return readings
}

// CountWhere returns how many rows of the table have a matching value in a column of the frame.
func (d *Dataset) CountWhere(values []float64, wanted func(float64) bool) (count int64) {
	for row, value := range values {
		if wanted(value) {
			count += int64(d.Frame.Counts[row])
		}
	}
	return count
}

// inRows says how many rows have a value, and nothing where there is no data.
func (d *Dataset) inRows(values []float64, value float64) string {
	if len(values) == 0 {
		return ""
	}
	return " (" + RowCount(d.CountWhere(values, func(x float64) bool { return x == value })) + ")"
}

func (d *Dataset) describeStates(v *Variable, values []float64) string {
	if v.Labels == nil || v.Labels[0] == "0" && v.Labels[1] == "1" {
		return "1" + d.inRows(values, 1) + ", 0" + d.inRows(values, 0)
	}
	return fmt.Sprintf("1 is %s%s, 0 is %s%s", table.Quote(v.Labels[1]), d.inRows(values, 1), table.Quote(v.Labels[0]), d.inRows(values, 0))
}

func (d *Dataset) describeLevels(v *Variable, values []float64, hasReference bool) string {
	const most = 12
	var levels []string
	for level, label := range v.Labels[:min(len(v.Labels), most)] {
		levels = append(levels, table.Quote(label)+d.inRows(values, float64(level)))
	}
	if hasReference {
		levels[0] = "reference " + levels[0]
	}
	if len(v.Labels) > most {
		levels = append(levels, fmt.Sprintf("and %d more", len(v.Labels)-most))
	}
	return strings.Join(levels, ", ")
}

func (d *Dataset) describeNumbers(values []float64) string {
	var low, high, mean, total float64
	for row, value := range values {
		if table.IsMissing(value) {
			continue
		}
		if total == 0 {
			low, high = value, value
		}
		total += d.Frame.Counts[row]
		low, high, mean = min(low, value), max(high, value), mean+(value-mean)*d.Frame.Counts[row]/total
	}
	if total == 0 {
		return "numbers"
	}
	if math.Abs(mean) < 1e-10*(high-low) {
		mean = 0 // but for rounding
	}
	return fmt.Sprintf("numbers from %.6g to %.6g, mean %.4g", low, high, mean)
}
