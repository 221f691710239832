backfix::datalog! {
    pub struct Rules;
    .decl edge(from: number, to: number)
    .decl source(node: number)
    .input edge
    .output source
    source(x) :- edge(x, y).
}

backfix::datalog! {
    #[allow(deprecated)]
    pub struct Quiet;
    .decl edge(from: number, to: number)
    .query source(x) :- edge(x, y).
}

fn main() {}
