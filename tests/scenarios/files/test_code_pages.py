import pytest
from scenario_files import BIDS, BLOCKS, UNITS, load

from poolnash.scenarios.files.code_pages import guess_code_page


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("東京電力,関西電力", "cp932"),
        ("東京", "cp932"),
        ("ソーラー1,柏崎刈羽", "cp932"),
        ("华能,大唐", "gb18030"),
        ("北京,上海", "gb18030"),
        ("三峡,葛洲坝,华东", "gb18030"),
        ("한국전력,서울", "cp949"),
        ("남부발전", "cp949"),
        ("台中電廠,台北", "cp950"),
        ("Électricité,Größe,São João,Île-de-France,Ærø,à", "windows-1252"),
        ("Cost (€/MWh),Nº 1,L’Étang,20°", "windows-1252"),
        ("Bełchatów,Łódź,Żarnowiec,Dětmarovice,Počerady", "windows-1250"),
        ("Конаковская ГРЭС,ТЭЦ-2,РусГидро", "windows-1251"),
    ],
)
def test_a_few_names_show_their_code_page(names, page):
    assert guess_code_page(f"unit,genco\n{names}\n".encode(page)) == page


def test_a_name_is_read_alike_in_every_table(tmp_path):
    units = UNITS.replace("A", "华能").replace("B", "大唐").replace("a1", "北").encode("gbk")
    market = load(tmp_path, units=units, blocks=BLOCKS.replace("a1", "北").encode("gbk"), bids=BIDS).market
    assert (market.gencos, market.units[0].name) == (("华能", "大唐", "C"), "北")
