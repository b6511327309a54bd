//! Random schemas and data, through template, fill and to-json.

use caoscrawler_core::Problem;
use caoscrawler_workbook::{ForeignKeys, Schema, fill, template, to_json};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::RngSeed;
use serde_json::{Map, Value as Json, json};

/// Every record has this property, to be told apart by.
const KEY: &str = "key";

#[derive(Clone, Debug)]
enum Scalar {
    Text,
    Integer,
    Number,
    Boolean,
    Date,
    Enum(Vec<Json>),
}

#[derive(Clone, Debug)]
enum Shape {
    Scalar(Scalar),
    List(Scalar),
    Ticked(Vec<Json>),
    Object(Fields),
    Records(Fields),
}

type Fields = std::collections::BTreeMap<String, Shape>;

fn text() -> impl Strategy<Value = String> {
    r#"([a1 ;\\=<&"'ä🐟\n\r\t\x01]|_x0041_?|TRUE|#N/A){1,6}"#
}

fn choices() -> impl Strategy<Value = Vec<Json>> {
    let all = json!(["a", "b; c", "d, \"e\"", "=f", "007", "IGNORE", 3, 4.5]);
    subsequence(all.as_array().unwrap().clone(), 1..5)
}

fn scalar() -> impl Strategy<Value = Scalar> {
    use Scalar::*;
    prop_oneof![4 => select(vec![Text, Integer, Number, Boolean, Date]), 1 => choices().prop_map(Enum)]
}

fn fields(shape: impl Strategy<Value = Shape>) -> impl Strategy<Value = Fields> {
    btree_map(r"([aA0./~:'ä\[]|a rather long name|PATH){1,3}", shape, 1..4)
}

fn shape() -> impl Strategy<Value = Shape> {
    let leaf = prop_oneof![
        scalar().prop_map(Shape::Scalar),
        scalar().prop_map(Shape::List),
        choices().prop_map(Shape::Ticked),
    ];
    leaf.prop_recursive(4, 16, 3, |inner| {
        prop_oneof![
            fields(inner.clone()).prop_map(Shape::Object),
            fields(inner).prop_map(Shape::Records)
        ]
    })
}

impl Scalar {
    fn schema(&self) -> Json {
        let text_of = |format| json!({"type": "string", "format": format});
        match self {
            Scalar::Text => json!({"type": "string"}),
            Scalar::Integer => json!({"type": "integer"}),
            Scalar::Number => json!({"type": "number"}),
            Scalar::Boolean => json!({"type": "boolean"}),
            Scalar::Date => json!({"anyOf": [text_of("date"), text_of("date-time")]}),
            Scalar::Enum(choices) => json!({"enum": choices}),
        }
    }

    fn values(&self) -> BoxedStrategy<Json> {
        match self {
            Scalar::Text => text().prop_map_into().boxed(),
            Scalar::Integer => prop_oneof![any::<i64>(), -9..9_i64].prop_map_into().boxed(),
            Scalar::Number => prop_oneof![prop::num::f64::NORMAL, Just(2.0)]
                .prop_map_into()
                .boxed(),
            Scalar::Boolean => any::<bool>().prop_map_into().boxed(),
            Scalar::Date => "20[0-9]{2}-0[1-9]-1[0-9](T1[0-9]:30:00)?"
                .prop_map_into()
                .boxed(),
            Scalar::Enum(choices) => select(choices.clone()).boxed(),
        }
    }
}

impl Shape {
    fn schema(&self) -> Json {
        match self {
            Shape::Scalar(kind) => kind.schema(),
            Shape::List(kind) => json!({"type": "array", "items": kind.schema()}),
            Shape::Ticked(all) => {
                json!({"type": "array", "items": {"enum": all}, "uniqueItems": true})
            }
            Shape::Object(fields) => {
                let properties = fields.iter().map(|(name, it)| (name, it.schema()));
                json!({"type": "object", "properties": Json::from_iter(properties)})
            }
            Shape::Records(fields) => {
                let mut record = Shape::Object(fields.clone()).schema();
                record["properties"][KEY] = json!({"type": "integer"});
                json!({"type": "array", "items": record})
            }
        }
    }

    fn keys(&self) -> Json {
        let (Shape::Object(fields) | Shape::Records(fields)) = self else {
            return json!({});
        };
        let mut keys = Json::from_iter(fields.iter().map(|(name, it)| (name, it.keys())));
        if matches!(self, Shape::Records(_)) {
            keys["__this__"] = json!([KEY]);
        }
        keys
    }

    fn has_column(&self) -> bool {
        match self {
            Shape::Object(fields) => fields.values().any(Shape::has_column),
            other => !matches!(other, Shape::Records(_)),
        }
    }

    /// Values as they are read back: null where a column is empty, absent where there is none.
    fn values(&self) -> BoxedStrategy<Json> {
        let filled = match self {
            Shape::Scalar(kind) => kind.values(),
            Shape::List(kind) => vec(kind.values(), 1..4).prop_map_into().boxed(),
            Shape::Ticked(all) => subsequence(all.clone(), 1..=all.len())
                .prop_map_into()
                .boxed(),
            Shape::Object(fields) => {
                let or_null = |it: Map<_, _>| {
                    if it.values().all(Json::is_null) {
                        Json::Null
                    } else {
                        it.into()
                    }
                };
                entries(fields).prop_map(or_null).boxed()
            }
            Shape::Records(fields) => {
                // The same keys come up under every parent.
                let with_key = |(key, mut record): (i64, Map<_, _>)| {
                    record.insert(KEY.to_owned(), key.into());
                    record
                };
                let numbered = move |all: Vec<_>| (0..).zip(all).map(with_key).collect();
                vec(entries(fields), 1..4).prop_map(numbered).boxed()
            }
        };
        prop_oneof![4 => filled, 1 => Just(Json::Null)].boxed()
    }
}

fn entries(fields: &Fields) -> impl Strategy<Value = Map<String, Json>> + use<> {
    let (fields, values) = (
        fields.clone(),
        Vec::from_iter(fields.values().map(Shape::values)),
    );
    values.prop_map(move |values| {
        let all = fields.iter().zip(values);
        let present = all.filter(|((_, shape), value)| shape.has_column() || !value.is_null());
        present
            .map(|((name, _), value)| (name.clone(), value))
            .collect()
    })
}

fn types_and_data() -> impl Strategy<Value = (Fields, Map<String, Json>)> {
    let types = fields(fields(shape()).prop_map(Shape::Records));
    types.prop_flat_map(|types| (Just(types.clone()), entries(&types)))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

    #[test]
    fn data_comes_back_unchanged((types, data) in types_and_data(), is_model: bool, checks: bool) {
        let (top, data) = (Shape::Object(types), Json::from(data));
        let mut schema = top.schema();
        if is_model {
            let types = schema["properties"].as_object_mut().unwrap();
            types.values_mut().for_each(|list| *list = list["items"].take());
        }
        let schema = Schema::new(schema).unwrap();
        let file = tempfile::NamedTempFile::new().unwrap();
        let (path, warn) = (file.path(), &mut |warning: Problem| assert!(warning.message().contains("a blank"), "{warning}"));

        std::fs::write(path, template(&schema, &ForeignKeys::new(&top.keys()).unwrap()).unwrap()).unwrap();
        std::fs::write(path, fill(path, &data, checks.then_some(&schema), warn).unwrap()).unwrap();
        prop_assert_eq!(to_json(path, &schema, warn), Ok(data));
    }
}
