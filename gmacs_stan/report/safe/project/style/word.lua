-- In Word, Quarto puts each numbered table or figure, with its caption, inside a table of one cell.
-- This takes them out, so that a long table runs over pages with its heading repeated, and gives
-- them the styles of reference.docx.

local SHORT = 20 -- A table of up to this many rows stays on one page.

local function styled(block, style)
  return pandoc.Div({ block }, { ["custom-style"] = style })
end

local function restyled(float)
  local caption_style = "Image Caption"
  float = float:walk({
    Table = function(inner)
      caption_style = "Table Caption"
      local is_short = inner.bodies[1] and #inner.bodies[1].body <= SHORT
      for _, body in ipairs(inner.bodies) do
        for _, row in ipairs(body.body) do
          for _, cell in ipairs(row.cells) do
            if #cell.contents == 0 then cell.contents = { pandoc.Plain("\u{a0}") } end
          end
        end
      end
      inner = inner:walk({ Plain = function(text) return pandoc.Para(text.content) end })
      return styled(inner, is_short and "Short Table Text" or "Table Text")
    end,
  })
  local function paragraph(block)
    local first = block.content[1]
    if first and first.t == "Image" and caption_style == "Image Caption" then
      return styled(pandoc.Para(block.content), "Figure")
    elseif first and first.t == "RawInline" and first.text:find("ImageCaption") then
      block.content:remove(1)
      return styled(block, caption_style)
    end
  end
  return float:walk({ Para = paragraph, Plain = paragraph })
end

function Table(outer)
  local rows = outer.bodies[1] and outer.bodies[1].body or {}
  if FORMAT == "docx" and #outer.colspecs == 1 and #outer.head.rows == 0 and #rows == 1 then
    return restyled(rows[1].cells[1].contents)
  end
end
