"""The data behind a figure with sliders."""

import json
import re

from pba._play import Axis, Frame, Mark, Slider, play


def test_every_position_is_stored_in_order_and_text_stays_text():
    def frame(height, word):
        return Frame([Mark([10, 20], [0, height], "A line")], f"{height} {word}")

    sliders = [Slider("Height", [1, 2, 4], 2), Slider("Word", ["a", "</script>"], "</script>")]
    page = play(frame, sliders, x=Axis("x", 10, 30), y=Axis("y", 0, 4), alt='a "b"').data
    assert page.count("</script>") == 1 and 'alt="a &quot;b&quot;"' in page
    assert "<p>Height: 2. Word: &lt;/script&gt;. 2 &lt;/script&gt;</p>" in page
    data = json.loads(re.search(r'json">(.*)</script>', page)[1])
    assert [slider["start"] for slider in data["sliders"]] == [1, 1]
    assert [each["text"] for each in data["frames"]][2:5] == ["2 a", "2 </script>", "4 a"]
    drawn = [data["marks"][each["marks"][0]][0] for each in data["frames"]]
    assert drawn[::2] == ["0,1000 500,750", "0,1000 500,500", "0,1000 500,0"]
    assert len(data["marks"]) == 3
    assert data["x"]["ticks"] == [[0, "10"], [0.25, "15"], [0.5, "20"], [0.75, "25"], [1, "30"]]
