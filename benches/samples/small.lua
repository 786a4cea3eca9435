-- Counts words and prints the most frequent ones.
local function count(text)
  local counts, words = {}, {}
  for word in text:lower():gmatch("%a+") do
    if not counts[word] then
      words[#words + 1] = word
    end
    counts[word] = (counts[word] or 0) + 1
  end
  table.sort(words, function(a, b) return counts[a] > counts[b] end)
  return words, counts
end

local words, counts = count(io.read("a"))
for i = 1, math.min(#words, 10) do
  print(words[i] .. ": " .. counts[words[i]])
end
