//! The names and colours of layers, from a KLayout layer properties file (`.lyp`).

use std::collections::BTreeMap;
use std::path::Path;

use quick_xml::escape::unescape;
use quick_xml::events::Event;

use super::ReportError;
use super::model::LayerStyle;

/// By `LAYER/DATATYPE`.
pub type LayerStyles = BTreeMap<String, LayerStyle>;

/// One line of KLayout's list of layers. A group holds further ones.
#[derive(Default)]
struct Entry {
    name: String,
    source: String,
    fill: String,
    frame: String,
}

pub fn load_styles(path: &Path) -> Result<LayerStyles, ReportError> {
    let refused = |problem: String| ReportError(format!("{}: {problem}", path.display()));
    let bytes = std::fs::read(path).map_err(|cause| refused(format!("cannot read the layer properties: {cause}")))?;
    let cure = "give a .lyp file, as KLayout's File > Save Layer Properties writes it";
    match parse(&String::from_utf8_lossy(&bytes)) {
        Ok(styles) if styles.is_empty() => Err(refused(format!("it names no layer; {cure}"))),
        Ok(styles) => Ok(styles),
        Err((offset, cause)) => Err(refused(format!("byte {offset}: {cause}; {cure}"))),
    }
}

/// The first entry for a layer counts.
fn parse(xml: &str) -> Result<LayerStyles, (u64, quick_xml::Error)> {
    let xml = xml.trim_start_matches('\u{feff}');
    let mut reader = quick_xml::Reader::from_str(xml);
    let is_entry = |name: &str| matches!(name, "properties" | "group-members");
    let (mut styles, mut open) = (LayerStyles::new(), Vec::<Entry>::new());
    loop {
        match reader.read_event().map_err(|cause| (reader.error_position(), cause))? {
            Event::Start(element) if is_entry(element.name().as_ref()) => open.push(Entry::default()),
            Event::Start(element) => {
                let field = match (element.name().as_ref(), open.last_mut()) {
                    ("name", Some(entry)) => &mut entry.name,
                    ("source", Some(entry)) => &mut entry.source,
                    ("fill-color", Some(entry)) => &mut entry.fill,
                    ("frame-color", Some(entry)) => &mut entry.frame,
                    _ => continue,
                };
                let span = reader.read_to_end(element.name()).map_err(|cause| (reader.error_position(), cause))?;
                let text = xml[span.start as usize..span.end as usize].trim();
                *field = unescape(text).unwrap_or(text.into()).into_owned();
            }
            Event::End(element) if is_entry(element.name().as_ref()) => {
                if let Some((id, style)) = open.pop().and_then(Entry::style) {
                    styles.entry(id).or_insert(style);
                }
            }
            Event::Eof => return Ok(styles),
            _ => {}
        }
    }
}

impl Entry {
    /// A source is `68/20@1`, perhaps with a name before it. The numbers and `.drawing` are left out of the name.
    fn style(self) -> Option<(String, LayerStyle)> {
        let source = self.source.split('@').next()?;
        let (numbers, id) = source.split([' ', '(', ')']).find_map(|word| {
            let (layer, datatype) = word.split_once('/')?;
            Some((word, format!("{}/{}", layer.parse::<u32>().ok()?, datatype.parse::<u32>().ok()?)))
        })?;
        let name = if self.name.is_empty() { source } else { &self.name }.replace(numbers, "").replace("()", "");
        let name = name.trim_matches([' ', '-', '\'', '"']).trim_end_matches(".drawing");
        let is_colour = |text: &String| {
            text.len() == 7 && text.starts_with('#') && text.bytes().skip(1).all(|byte| byte.is_ascii_hexdigit())
        };
        let colour = [self.fill, self.frame].into_iter().find(is_colour);
        Some((id, LayerStyle { name: (!name.is_empty()).then(|| name.into()), colour }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_and_colours_are_read_in_each_form_and_inside_groups() {
        let styles = parse(
            "<layer-properties><properties><name>Metals</name><source>*/*@*</source>
               <group-members><fill-color>#0000ff</fill-color><name>met1.drawing - 68/20</name>
                 <source>68/20@1</source></group-members>
               <group-members><frame-color>#00ff00</frame-color><fill-color/><name/>
                 <source>'A&amp;B' 34/0@1</source></group-members></properties>
             <properties><fill-color>red;}</fill-color><source>2/0</source></properties>
             <properties><name>again</name><source>68/20</source></properties></layer-properties>",
        );
        assert_eq!(
            serde_json::json!(styles.unwrap()),
            serde_json::json!({
                "2/0": {},
                "34/0": {"name": "A&B", "colour": "#00ff00"},
                "68/20": {"name": "met1", "colour": "#0000ff"},
            })
        );
    }
}
