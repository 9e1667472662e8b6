import { describe, expect, test } from "vitest";
import { verify } from "../../src/verifier/index.ts";
import { pairs } from "./pairs.ts";

const kinds = {
  case: pairs`
    Tt  =/=  TT
    tt  =/=  \text{Tt}
    AaBb  =/=  aabb
    homozygous aa  =/=  \text{homozygous AA}
    X^A X^a  =/=  X^a X^a
    Co  =/=  \mathrm{CO}
    Sn  =/=  SN
    CO  =/=  co
    NaCl  =/=  \text{nacl}
    CuO  =/=  CUO
    CO2  =/=  \text{Co}_2
    3 mJ  =/=  3\ \text{MJ}
    8 Gb  =/=  8 \text{ GB}
    10 mM  =/=  10 \text{ mm}
    2 MPa  =/=  2 \text{ mPa}
    50 Mbps  =/=  50 \text{ MBps}
    mV  =/=  \text{MV}
    CPU  ==  \text{cpu}
    NATO  ==  \text{Nato}
    Delta  ==  \text{delta}
    alpha particle  ==  \text{Alpha Particle}
    alpha helix  ==  \alpha\text{-helix}
    Vitamin B12  ==  \text{vitamin } B_{12}
    vitamin C  ==  \text{VITAMIN C}
    World War II  ==  \text{world war ii}
    mRNA  ==  \text{mrna}
    Tin  ==  \text{TIN}
    No  ==  \text{NO}
    5 kilograms  ==  5 \text{ Kilograms}
    \Delta  =/=  \delta`,
  "extra words": pairs`
    BRCA1  =/=  \text{BRCA1 mutation}
    CD4  =/=  \text{CD4 receptor}
    T4  =/=  T4 \text{ phage}
    D2 agonist  =/=  \text{D2 antagonist}
    CO2  =/=  \text{CO2 fixation}
    K  =/=  \text{K channel}
    E  =/=  \textit{E. coli}
    Guinea  =/=  \text{Equatorial Guinea}
    4 chambers  =/=  4 \text{ valves}
    8  ==  8 \text{ planets}
    8  ==  \text{eight planets}
    2x  ==  2x \text{ apples}
    205  ==  \text{two hundred and five}`,
  money: pairs`
    $20  =/=  £20
    $20  =/=  20 \text{ euros}
    ¥500  =/=  \$500
    ₹90  =/=  90 \text{ yen}
    CAD 10  =/=  \text{USD } 10
    £5  =/=  5 \text{ lb}
    $5 per hour  =/=  €5 \text{ per hour}
    $5 per hour  =/=  \$5 \text{ per day}
    20 yuan  =/=  20 \text{ yen}
    $20  ==  20
    20  ==  \text{CHF } 20
    $20  ==  \text{US}\$20
    $20  ==  20 \text{ US dollars}
    $20  ==  \$20 \text{ each}
    USD 20  ==  \$20.00
    £12  ==  12 \text{ pounds}
    GBP 12  ==  12 \text{ pounds sterling}
    ¥500  ==  500 \text{ Japanese yen}
    ₹90  ==  \text{Rs. } 90
    €7  ==  7\,€
    $0.75  ==  75 \text{ cents}
    2 pounds  ==  32 \text{ ounces}`,
  scales: pairs`
    6  =/=  6 \text{ lakh}
    $9  =/=  \$9\text{M}
    $9  =/=  \$9 \text{ mn}
    2  =/=  2亿
    40  =/=  40\text{k}
    12  =/=  12 \text{ thousands}
    3 trillion  =/=  3 \text{ bn}
    600000  ==  6 \text{ lakhs}
    $9 million  ==  \$9\text{M}
    £1.2bn  ==  £1,200 \text{ million}
    $40,000  ==  \$40k
    40000  ==  40k
    200000000  ==  2亿
    30000000  ==  3千万
    3 million  ==  \text{three million}
    2mn  ==  2nm`,
  chemistry: pairs`
    NH3  ==  \ce{NH_3}
    Al2(SO4)3  ==  \mathrm{Al_2(SO_4)_3}
    SO4^2-  ==  \mathrm{SO_4^{2-}}
    NH4+  ==  \text{NH}_4^+
    Cu2+  ==  Cu²⁺
    Cl-  ==  \mathrm{Cl}^{-}
    NaCl  ==  \mathrm{NaCl}(aq)
    CuSO4·5H2O  ==  \mathrm{CuSO_4 \cdot 5H_2O}
    2H2 + O2 -> 2H2O  ==  2H_2 + O_2 \rightarrow 2H_2O
    uranium-235  ==  \text{Uranium 235}
    COVID-19  ==  \text{COVID 19}
    HOCN  =/=  HNCO
    CH3OCH3  =/=  CH_3CH_3O
    C_2H_5OH  =/=  C_2H_5HO
    Cu+  =/=  \mathrm{Cu^{2+}}
    O_2^-  =/=  O^{2-}
    Na  =/=  \mathrm{Na}^+
    uranium-235  =/=  \text{uranium-238}
    5'-ATG-3'  =/=  5'-GTA-3'`,
  accents: pairs`
    Gödel  ==  \text{G\"{o}del}
    Gödel  ==  \text{G{\"o}del}
    Gödel  ==  \text{Goedel}
    El Niño  ==  \text{El Ni\~no}
    São Paulo  ==  \text{sao paulo}
    Erdős  ==  \text{Erd\H{o}s}
    Dvořák  ==  \text{Dvo\v{r}\'ak}
    Ørsted  ==  \text{\O rsted}
    Łódź  ==  \text{Lodz}
    L'Hôpital's rule  ==  \text{L'H\^opital's Rule}
    Quebec  ==  \text{Québec}
    côte  ==  \text{c\^ote}
    côte  =/=  \text{cote}
    papa  =/=  \text{papá}
    sí  =/=  \text{si}`,
  dates: pairs`
    14 July 1789  ==  \text{July 14th, 1789}
    1945-05-08  ==  \text{the 8th of May, 1945}
    September 2, 1945  ==  \text{2 Sept. 1945}
    December 25, 1991  ==  12/25/1991
    9 November 1989  ==  09.11.1989
    July 4  ==  \text{the Fourth of July}
    March 1933  ==  \text{Mar. 1933}
    March 15, 44 BC  ==  \text{15 March 44 BCE}
    1861-1865  ==  1861\text{--}65
    1861-1865  ==  \text{from 1861 to 1865}
    AD 79  ==  79 \text{ CE}
    1066  ==  \text{A.D. } 1066
    753 B.C.  ==  753 \text{ BCE}
    5th century BC  ==  \text{fifth century BCE}
    21st century  ==  \text{the twenty-first century}
    20th century  ==  20^{\text{th}} \text{ century}
    1920s  ==  \text{the 1920s}
    3 pm  ==  15:00
    10-20 cm  ==  10 \text{ to } 20 \text{ cm}
    3:1  ==  3 \text{ to } 1
    14 July 1789  =/=  \text{July 1789}
    March 4, 1801  =/=  03/04/1801
    1945-05-08  =/=  1945-08-05
    1861 - 1865  =/=  1961 - 1965
    10-20 cm  =/=  20-30 \text{ cm}
    6.5-7.5  =/=  7.5-8.5
    753 BC  =/=  \text{AD } 753
    5th century BC  =/=  \text{5th century AD}
    1920s  =/=  1920`,
  "labelled numbers": pairs`
    21  ==  \text{chromosome } 21
    17  ==  \text{Group 17}
    10  ==  \text{Federalist No. 10}
    1215  ==  \text{in 1215}
    3  ==  \text{pH} = 3
    pH 3  ==  \text{pH } 3.0
    Type 2 diabetes  ==  \text{type II diabetes}
    First Amendment  ==  \text{the 1st Amendment}
    Louis XIV  ==  \text{Louis the Fourteenth}
    World War 1  ==  \text{World War I}
    Group 2  =/=  \text{Period 2}
    21  =/=  \text{chromosome } 12
    1215  =/=  \text{before 1215}
    5  =/=  \text{minus } 5
    5  =/=  \text{May } 5
    5  =/=  \text{at least } 5
    5  =/=  \text{up to } 5
    5  =/=  \text{root } 5
    3-1  =/=  4-2`,
  names: pairs`
    enzyme  ==  \text{enzymes}
    antibodies  ==  \text{an antibody}
    virus  ==  \text{Viruses}
    red blood cell  ==  \text{Red Blood Cells}
    Isaac Newton  ==  \text{Sir Isaac Newton}
    Queen Victoria  ==  \text{Victoria}
    Dr. Watson  ==  \text{Doctor Watson}
    Churchill  ==  \text{Prime Minister Churchill}
    Roe v. Wade  ==  \text{Roe vs. Wade}
    St. Petersburg  ==  \text{Saint Petersburg}
    GDP  ==  \text{gross domestic product (GDP)}
    mitosis  =/=  \text{mitosis (meiosis)}
    King George  =/=  \text{Prince George}
    general relativity  =/=  \text{relativity}
    General Relativity  =/=  \text{Relativity}
    Louis  =/=  \text{St. Louis}
    Adams  =/=  \text{Adam}
    Mars  =/=  \text{mar}
    prince  =/=  \text{princess}
    Louis XIV  =/=  \text{Louis XVI}`,
  units: pairs`
    40° W  ==  40^\circ \text{ west}
    66.5 degrees south  ==  66.5^\circ\,\text{S}
    40° W  =/=  40^\circ \text{E}
    50 Hz  ==  50 \text{ hertz}
    2 A  ==  2 \text{ amperes}
    1.5 kV  ==  1500 \text{ volts}
    2 kΩ  ==  2000\,\Omega
    3 MJ  ==  3000 \text{ kJ}
    3 MW  =/=  3 \text{ MWh}`,
};

describe.each(Object.entries(kinds))("%s", (_kind, cases) => {
  test.each(cases)("$gold $sign $reply", ({ gold, reply, correct }) => {
    const response = `\\boxed{${reply}}`;
    expect(verify({ gold, response }).correct, "with no hint").toBe(correct);
    if (gold !== "2mn" && gold !== "\\Delta")
      expect(verify({ gold, response, type: "String" }).correct, "as a string").toBe(correct);
  });
});

test("letters that happen to be elements may still be a product", () => {
  expect(verify({ gold: "P_1V_1", response: "V_1P_1" }).correct).toBe(true);
  expect(verify({ gold: "P_2V_2", response: "V_2P_2", type: "Expression" }).correct).toBe(true);
});
