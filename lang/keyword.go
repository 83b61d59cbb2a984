package lang

// A Keyword is a word that starts a statement.
type Keyword struct {
	Name  string
	Usage string // the form of the statement
	Help  string // one paragraph
}

// Keywords returns every keyword, in the order in which a model usually has them.
func Keywords() []Keyword {
	all := keywords()
	return all[:]
}

func keywords() [16]Keyword {
	return [...]Keyword{
		{"data", `data "file.csv", option = value`,
			"Names the table, relative to the model file. `count = COLUMN` lets each row stand for that many, `missing = [\"-99\"]` adds markers of a missing cell, and `drop_incomplete = true` drops rows with a missing input. `sheet`, `separator`, `decimal` and `encoding` say how to read the file. `skip = [2, 3]` leaves out those lines, `comment = \"#\"` the lines that start so, and `columns = [a, b]` names the columns of a table with no header."},
		{"let", "let name = expression",
			"Derives a column from others, as in `let log_dose = log(dose)` or `let old = group == \"senior\"`. It is missing wherever a column that it reads is missing. Declare it as an input or an observed node to use it."},
		{"levels", `levels a, b = ["first", "second"]`,
			"Gives labels. For a node, two are the labels of 0 and 1. With more it is a softmax, in which each level but the first has its own weights, as in `vote[yes].age`. An input becomes categorical, with the first label as the reference and a weight for each of the others. `[1..61]` is a range, `*` takes the values in the data, and `\"\"` makes an empty cell a label."},
		{"ordered", `ordered a, b = ["low", "middle", "high"]`,
			"Gives nodes levels in order, from the lowest up. Each level but the first has a bias, as in `rating[high].bias`, and all share the weights: P(node >= level) is the sigmoid of their sum. A query can compare such a node, as in `P(rating >= \"middle\")`."},
		{"missing", `missing a, b = [9, "refused"]`,
			"Gives markers of a missing cell for these columns alone. Those of the `data` statement hold for every column."},
		{"input", "input a, b",
			"Declares columns that are conditioned on and not modelled. `x1..x50` is a range of names. `input *` takes every column but the nodes, the count column and those that a `let` reads. `input * except id` leaves out more."},
		{"group", "group a, b",
			"Declares columns of labels, such as herds, hospitals or raters, whose groups can have effects. Among a node's parents, `(1 | herd)` gives each herd an effect on the bias, `(1 + x | herd)` also one on the weight of x, correlated with the first, and `(1 + x || herd)` the same without a correlation. `(0 + x | herd)` has the slope alone, and `(1 | a/b)` is short for `(1 | a), (1 | a:b)`. They are named like `y.herd[7]`, `sd(y.herd:x)` and `cor(y.herd, y.herd:x)`. In a `P(…)`, `herd = 7` takes that herd's rows, and `new(herd)` averages over a herd not yet seen."},
		{"observed", "observed a, b <- parent, parent",
			"Declares nodes that are read from the columns of those names. They are binary unless `levels` or `ordered` gives them more values. Empty cells are summed out. A parent is a node, an input, a product `a:b`, or `*` for all inputs, and `a*b` is short for `a, b, a:b`. `(1 | herd)` adds the effects of a `group`. Without `<-` the nodes are roots. In `observed deaths of patients`, the column counts the 1s among so many trials. In `observed seen <- day if occupied`, the node is 0, or its first level, unless the condition holds. `observed * except id` takes every other column that nothing declares or reads."},
		{"hidden", "hidden a, b <- parent, parent",
			"Declares nodes that have no column and are summed out, such as a true disease state or a latent class. Parents and `if` are written as for `observed`."},
		{"dependent", "dependent pair = a, b <- parent, parent",
			"Links two binary nodes, such as tests that fail together. Each keeps its own model as its margin. Their log odds ratio has a bias and a weight for each parent, named like `pair.bias`."},
		{"coding", "coding signed",
			"Says how binary nodes enter their children's sums: as 0/1 under `coding binary`, the default, or as -1/+1 under `coding signed`. Inputs enter as they are."},
		{"prior", "prior node.term ~ distribution(arguments)",
			"Gives parameters a prior. `*` stands for any node, term or level, as in `*.bias` and `y.*`; the most specific target wins, and then the last. `prior P(test | sick = 1) ~ beta(9, 1)` states a prior on a probability instead, and `dirichlet` one on those of all levels. Other parameters get a weak default that does not depend on units."},
		{"fix", "fix node.term = constant",
			"Sets parameters to a constant instead of estimating them, whatever their priors. `fix y.bias = 0` removes the intercept."},
		{"tie", "tie node.term, node.term",
			"Makes weights one parameter, as in `tie *.ability`. It has the name and the prior of the one that is declared first, and any of the names works in a query."},
		{"infer", "infer method(option = value)",
			"Asks for a fit by the given method. Several give several fits, and with none the method is `auto`."},
		{"query", "query name = expression",
			"Computes a quantity for each draw and summarises it like a parameter. It may use parameters, as in `exp(y.age)` or `y.age > 0`, and probabilities, as in `P(sick | test = 1, do(treated = 0))`. The name is optional."},
	}
}

// usage returns the form of a statement, or "" if word is no keyword.
func usage(word string) string {
	for _, k := range keywords() {
		if k.Name == word {
			return k.Usage
		}
	}
	return ""
}

func isKeyword(word string) bool { return usage(word) != "" }
