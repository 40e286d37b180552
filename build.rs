//! Generates the parser from `grammars/`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=grammars");
    lalrpop::Configuration::new().set_in_dir("grammars").process()
}
