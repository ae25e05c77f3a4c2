//! The source's imports run one way: down the layers that `lib.rs` lists, and in no cycle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// By module path, such as `fit::induction`.
type Modules<T> = BTreeMap<String, T>;

fn read(folder: &Path, module: &str, sources: &mut Modules<String>) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = match path.file_stem().unwrap().to_str().unwrap() {
            "mod" | "lib" => module.to_owned(),
            stem if module.is_empty() => stem.to_owned(),
            stem => format!("{module}::{stem}"),
        };
        if path.is_dir() {
            read(&path, &name, sources);
        } else {
            sources.insert(name, std::fs::read_to_string(path).unwrap());
        }
    }
}

/// Every path in `source` of two names or more, with one for each name in a `use` group.
fn paths(source: &str) -> Vec<String> {
    let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    let (mut found, mut groups, mut word) = (Vec::new(), Vec::<String>::new(), String::new());
    for letter in code.flat_map(|line| line.chars().chain([' '])) {
        if letter.is_alphanumeric() || "_:".contains(letter) {
            word.push(letter);
            continue;
        }
        let word = std::mem::take(&mut word);
        if letter == '{' && word.ends_with("::") {
            groups.push(word);
            continue;
        }
        if !word.is_empty() && (word.contains("::") || !groups.is_empty()) {
            found.push(groups.concat() + &word);
        }
        if letter == '}' {
            groups.pop();
        }
    }
    found
}

/// The modules that each one names. A re-export or a module's own tests are no import.
fn imports(sources: &Modules<String>) -> Modules<BTreeSet<String>> {
    let exported = paths(&sources[""]);
    let import = |module: &str, path: &str| {
        let mut target = match path.split_once("::")? {
            ("crate", rest) => {
                let item = format!("::{}", rest.split("::").next()?);
                exported.iter().find(|path| path.ends_with(&item)).map_or(rest, |path| path).into()
            }
            ("self", rest) => format!("{module}::{rest}"),
            ("super", rest) => format!("{}::{rest}", module.rsplit_once("::")?.0),
            _ => return None,
        };
        while !sources.contains_key(&target) {
            target = target.rsplit_once("::")?.0.to_owned();
        }
        (target != module).then_some(target)
    };
    let each = sources.iter().filter(|(module, _)| !module.is_empty()).map(|(module, source)| {
        let own = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let lines: Vec<_> = own.lines().filter(|line| !line.starts_with("pub use self")).collect();
        let named = paths(&lines.join("\n"));
        (module.clone(), named.iter().filter_map(|path| import(module, path)).collect())
    });
    each.collect()
}

/// The modules that lie on a cycle, or lead to one.
fn tangled(mut imports: Modules<BTreeSet<String>>) -> Vec<String> {
    let leaf = |imports: &Modules<BTreeSet<String>>| {
        let is_leaf = |used: &BTreeSet<String>| !used.iter().any(|used| imports.contains_key(used));
        imports.iter().find(|(_, used)| is_leaf(used)).map(|(module, _)| module.clone())
    };
    while let Some(module) = leaf(&imports) {
        imports.remove(&module);
    }
    imports.into_keys().collect()
}

fn sources() -> Modules<String> {
    let mut sources = Modules::new();
    read(Path::new("src"), "", &mut sources);
    sources
}

#[test]
fn each_layer_imports_only_from_those_above_it() {
    let sources = sources();
    let layers: Vec<_> = sources[""]
        .lines()
        .filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';'))
        .collect();
    let rank =
        |module: &str| layers.iter().position(|&layer| module.split("::").next() == Some(layer));
    let imports = imports(&sources);
    assert!(imports["methods::auto"].contains("problem::error"), "the imports were not found");
    for (module, used) in &imports {
        for used in used {
            assert!(rank(used).unwrap() <= rank(module).unwrap(), "{module} imports {used}");
        }
    }
}

#[test]
fn no_modules_form_a_cycle() {
    assert_eq!(tangled(imports(&sources())), [""; 0]);
}

#[test]
fn a_cycle_through_a_re_export_is_found() {
    let files = [
        ("", "pub use first::{Other, Thing};"),
        ("first", "use self::inner::helper;"),
        ("first::inner", "fn helper() { crate::second::run() }"),
        ("second", "use crate::{\n    Thing,\n};"),
        ("third", "// use crate::first::Thing;"),
    ];
    let sources = files.map(|(name, source)| (name.to_owned(), source.to_owned())).into();
    assert_eq!(tangled(imports(&sources)), ["first", "first::inner", "second"]);
}
