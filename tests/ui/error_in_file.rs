backfix::datalog! {
    pub struct Rules;
    .include "error_in_file.dl"
}

fn main() {}
