package compiler

// Width returns the most columns that evaluating the let holds at once.
func (l *Let) Width() int { return l.value.columns() }

// Width returns the most columns of draws that evaluating the query holds at once.
func (q *Query) Width() int { return q.value.columns() }

// columns returns the most columns that an evaluation holds at once: the operands so far while it works on the next,
// and then all of them with the result.
func (x *expr) columns() int {
	most := max(len(x.operands), 1) + 1
	for done, operand := range x.operands {
		most = max(most, done+operand.columns())
	}
	return most
}
