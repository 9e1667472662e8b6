import { describe, expect, test } from "vitest";
import { verify } from "../../src/verifier/index.ts";
import { pairs } from "./pairs.ts";

const kinds = {
  integers: pairs`
    42  ==  042
    42  ==  42.00
    42  ==  +42
    42  ==  \color{red}{42}
    42  ==  \textbf{(C) }42
    42  ==  \text{The answer is } 42
    42  =/=  -42
    42  =/=  42.001
    -7  ==  −7
    0  ==  -0
    1234567  ==  1,234,567
    1234567  ==  1{,}234{,}567
    1234567  ==  1\,234\,567
    1234567  ==  1 234 567
    1  =/=  1,000
    12  =/=  1 2
    12  =/=  1,2
    100,200  ==  100, 200
    100,200  =/=  200,100
    21  ==  twenty-one
    7  ==  \text{Seven}
    3  ==  3^{\text{rd}}
    3  ==  3rd
    2500000  ==  2.5 \text{ million}
    5  =/=  5 million
    12345678901234567890  =/=  12345678901234567891
    120  ==  5!
    15  ==  5!!
    10  ==  \binom{5}{2}
    10  ==  {5 \choose 2}
    55  ==  \sum_{k=1}^{10} k
    6  ==  \gcd(12, 18)
    101_2  ==  101_{2}
    101_2  ==  101
    101_2  =/=  101_3
    101_2  =/=  5
    1939-1945  =/=  1940-1946
    1939-1945  ==  1939–1945`,
  "fractions and decimals": pairs`
    \frac{3}{4}  ==  0.75
    \frac{3}{4}  ==  \dfrac68
    \frac{3}{4}  ==  ¾
    \frac{3}{4}  ==  3 ÷ 4
    \frac{3}{4}  ==  {3 \over 4}
    \frac{3}{4}  =/=  \frac43
    -\frac{3}{4}  ==  \frac{3}{-4}
    2.5  ==  2\frac{1}{2}
    2.5  ==  2 1/2
    2.5  ==  2½
    -2.5  ==  -2\tfrac12
    11/2  =/=  1 1/2
    2.75  ==  2,75
    2.5  ==  2{,}5
    1,2  =/=  1.2
    \frac{1}{6}  ==  0.1\overline{6}
    \frac{1}{3}  ==  0.333...
    3:4  ==  0.75
    1:2:3  ==  2:4:6
    1:2:3  =/=  3:2:1
    2:30  =/=  1:15
    2:30  ==  02:30`,
  rounding: pairs`
    \frac{2}{3}  ==  0.667
    \frac{2}{3}  ==  0.6666
    \frac{2}{3}  =/=  0.67
    \frac{2}{3}  =/=  0.668
    \frac{2}{3}  =/=  0.66700
    \pi  ==  3.14
    \pi  =/=  \frac{22}{7}
    \pi  =/=  3
    1.41  ==  \sqrt2
    1.41  =/=  1.42
    1.41  ==  1.4142
    0.43  ==  \frac37
    0.25  =/=  0.251
    0.5  =/=  0.54
    13  =/=  12.9999
    13.0  =/=  13.04
    137.5  =/=  138
    1234  =/=  1.23 \times 10^3
    2^{100}  =/=  1.26765e30
    6.02 \times 10^{23}  ==  6.022e23
    6.02 \times 10^{23}  =/=  6.02e22
    3.2e-19  ==  3.204 × 10⁻¹⁹
    1.41  =/=  1.411 \text{ or } 1.412`,
  "tiny and huge values": pairs`
    10^{-40}  =/=  0
    10^{-400}  =/=  10^{-401}
    1e-400  ==  10^{-400}
    e^{-1000}  =/=  e^{-1001}
    e^{-1000}  =/=  0
    1  =/=  1 - e^{-1000}
    1  =/=  1 + 10^{-60}
    1  =/=  \sqrt{1 + 10^{-60}}
    1  =/=  e^{10^{-60}}
    1  =/=  \cos(10^{-40})
    0  =/=  \ln(1 + 10^{-60})
    \sqrt{10^{120} + 1}  =/=  10^{60}
    10^{60} + \sqrt2  =/=  10^{60} + \sqrt3
    2^{1000}  =/=  2^{1000} + 1
    2^{100000}  =/=  2^{100000} + 1
    2^{100000}  ==  4^{50000}
    2^{2^{100}} + 1  ==  1 + 2^{2^{100}}
    9^{9^{9^9}}  =/=  8^{8^{8^8}}
    \frac{1}{2004!}  =/=  \frac{1}{2006!}
    \frac{2006!}{2004!}  ==  4022030
    262537412640768744  =/=  e^{\pi\sqrt{163}}
    \frac{1}{0}  =/=  \frac{2}{0}
    \infty  =/=  10^{400}
    \infty  ==  +∞
    \infty  =/=  -\infty`,
  "percentages and units": pairs`
    25\%  ==  0.25
    25\%  ==  25
    25\%  ==  \frac14
    0.25  ==  25 percent
    25\%  =/=  0.25\%
    25\%  =/=  2500
    33.3\%  ==  \frac13
    60^\circ  ==  \frac{\pi}{3}
    60^\circ  ==  60 \text{ degrees}
    \frac{\pi}{3} \text{ rad}  ==  60°
    5 \text{ cm}  ==  5
    5  ==  5\,\mathrm{m/s^2}
    5  ==  5 m
    5 cm  ==  5 centimetres
    5 cm  =/=  5 m
    5 cm  =/=  5 cm^2
    5 \text{ cm}^2  ==  5 square centimeters
    5 \text{ cm}^2  ==  5 \text{ square units}
    1.5 km  ==  1500 \text{ m}
    2 hours  ==  120 minutes
    2 hours  =/=  2 minutes
    36 km/h  ==  10 m/s
    5 m/s  =/=  5 m
    5 mW  =/=  5 MW
    25°C  ==  298.15 K
    25^\circ\text{C}  =/=  25^\circ\text{F}
    \$1,250.50  ==  1250.5 dollars
    \$5  =/=  5 \text{ cents}
    12 apples  ==  12 red apples
    12 apples  =/=  12 oranges
    7 a.m.  ==  7 AM
    7 a.m.  =/=  7 p.m.
    7:30 PM  ==  7:30 \text{ p.m.}
    7:30 PM  =/=  7:30 AM
    500 BC  =/=  500 AD
    4  =/=  4t
    4  =/=  4m
    4  =/=  4 x
    4  =/=  4 xyz
    4  =/=  4\,ab
    30  ==  30 \text{ J/(mol K)}
    4  =/=  4\mathrm{i}
    4  =/=  4\text{e}
    4  =/=  4 \text{ pi}
    4  =/=  4 \text{ or more}
    4  =/=  4 \text{ squared}
    4  =/=  4 \text{ is wrong}
    4  =/=  \text{not } 4
    4  =/=  4 \text{ sixths}
    2m  ==  2 m
    2 m  ==  m + m
    2mg  ==  2gm`,
  "roots, constants and complex numbers": pairs`
    2\sqrt{3}  ==  \sqrt{12}
    2\sqrt{3}  ==  2*sqrt(3)
    2\sqrt{3}  ==  √12
    \frac{1}{\sqrt2}  ==  \frac{\sqrt2}{2}
    \sqrt{3+2\sqrt2}  ==  1+\sqrt2
    -2  ==  \sqrt[3]{-8}
    4  ==  8^{2/3}
    8  ==  2**3
    -4  ==  -2^2
    512  ==  2^3^2
    0  ==  \sqrt2\sqrt2 - 2
    0  ==  \sin\pi
    \frac12  ==  \sin 30^\circ
    \frac12  ==  \cos\pi/3
    \frac{\pi}{4}  ==  \tan^{-1}(1)
    3  ==  \log_2 8
    2  ==  \log 100
    \ln 2  ==  \log 2
    3  ==  \lfloor \pi \rfloor
    -4  ==  \lfloor -3.5 \rfloor
    2i  ==  (1+i)^2
    -1  ==  e^{i\pi}
    3i  ==  \sqrt{-9}
    5  ==  |3+4i|
    1+2i  =/=  1-2i
    \frac{1-i}{2}  ==  \frac{1}{1+i}`,
  expressions: pairs`
    (x+1)^2  ==  x² + 2x + 1
    (x+1)^2  =/=  x^2 + 1
    x + y  =/=  x + z
    3R^2  =/=  3r^2
    xy  ==  yx
    abc  ==  cba
    a(b+c)  ==  ab + ac
    \frac{x^2-1}{x-1}  ==  x + 1
    |x|  =/=  x
    |n|  =/=  n
    |x|  ==  \sqrt{x^2}
    x  =/=  \sqrt{x^2}
    |x-y|  ==  |y-x|
    |xy|  =/=  xy
    |x+100|  =/=  x+100
    \max(x, 50)  =/=  50
    \ln|x|  =/=  \ln x
    \ln(x^2 y)  ==  2\ln x + \ln y
    \sqrt{x-5}  =/=  \sqrt{5-x}
    \sqrt{4x-20}  ==  2\sqrt{x-5}
    \sin 2x  ==  2\sin x\cos x
    1  ==  \sin^2\theta + \cos^2\theta
    \sec^2 x  ==  1 + tan(x)^2
    \sin x  =/=  \cos x
    \sin x  ==  sin(x)
    \sin(x^2)  =/=  \sin^2 x
    \cosh x  ==  \frac{e^x + e^{-x}}{2}
    \arcsin x  ==  \frac{\pi}{2} - \arccos x
    \lfloor n/2 \rfloor  ==  \lceil (n-1)/2 \rceil
    \lfloor n/7 \rfloor  =/=  \lfloor (n+1)/7 \rfloor
    \lfloor n/100 \rfloor  =/=  0
    \binom{n}{2}  ==  n(n-1)/2
    (-1)^n  ==  (-1)^{n+2}
    (n+1)!  ==  (n+1) \cdot n!
    n2^{n}  ==  2^n n
    a_1 + a_2  =/=  2a_1
    a_{n+1}  ==  a_{1+n}
    f(x+y)  =/=  f(x) + f(y)
    I(0)  =/=  0
    e^x \sin x  ==  \sin x \, e^x
    \sqrt{4 G r_0^2}  ==  2 r_0 \sqrt{G}
    2^n - 1  ==  -1 + 2^n \text{ for } n \ge 1
    2e-1  ==  -1 + 2e`,
  "equations and inequalities": pairs`
    5  ==  x = 5
    5  ==  m + n = 5
    5  =/=  2m + n = 5
    0  =/=  m + n = 0
    x = 1, y = 2  ==  \begin{cases} x = 1 \\ y = 2 \end{cases}
    3 \pmod 7  ==  x \equiv 3 \pmod{7}
    3 \pmod 7  =/=  3 \pmod 8
    x = 5  ==  5
    x = 5  ==  5 = x
    x = 5  =/=  y = 5
    5  =/=  x^2 = 5
    5  =/=  x > 5
    5  =/=  x \neq 5
    5  ==  2 + 3 = 5
    \sqrt2  ==  x = \sqrt2 \approx 1.4
    y = 2x + 1  ==  2x - y + 1 = 0
    y = 2x + 1  ==  f(x) = 1 + 2x
    y = 2x + 1  =/=  x = 2y + 1
    x + y = 1  =/=  0 = 0
    x + y = 1  =/=  x = x
    x + y = 1  =/=  1
    xy = 4  ==  y = 4/x
    x^2 + y^2 = 1  =/=  y = \sqrt{1 - x^2}
    f(x) = x + 1  ==  f(t) = 1 + t \text{ for all } t \in \mathbb{R}
    f(x) = x + 1  =/=  g(x) = x + 1
    f(1) = 2  =/=  f(3) = 2
    x > 2  ==  2 < x
    x > 2  ==  -2x < -4
    x > 2  =/=  x \ge 2
    x > 2  =/=  y > 2
    x > 2  =/=  -x > -2
    x + y \le 1  ==  y ≤ 1 - x
    a < b < c  ==  c > b > a
    a < b < c  =/=  b < a < c`,
  intervals: pairs`
    [0, 1)  ==  \left[0, 1\right)
    [0, 1)  =/=  [0, 1]
    (0, 1)  =/=  [0, 1]
    [0, 1)  =/=  0, 1
    [0, 1)  ==  0 \le x < 1
    [0, 1)  =/=  0 < x \le 1
    (2, \infty)  ==  x > 2
    (2, \infty)  ==  \{x \mid x > 2\}
    (-2, 2)  ==  |x| < 2
    (1, 3)  ==  x > 1 \text{ and } x < 3
    (1, 3)  =/=  x > 1 \text{ or } x < 3
    (-\infty, 1) \cup (3, \infty)  ==  x < 1 or x > 3
    (-\infty, 1) \cup (3, \infty)  ==  (3, inf) U (-inf, 1)
    (-\infty, 1) \cup (3, \infty)  =/=  (3, \infty)
    x \ne 2  ==  \mathbb{R} \setminus \{2\}
    [0, 2]  ==  [0, 1] \cup [1, 2]
    (0, 2)  =/=  (0, 1) \cup (1, 2)
    (-\infty, \infty)  ==  \text{all real numbers}
    (a, 2a)  ==  a < x < 2a
    (3, 1)  =/=  3 < x < 1`,
  "sets, tuples and lists": pairs`
    \{1, 2, 3\}  ==  3, 1, 2
    \{1, 2, 3\}  ==  {3, 2, 1}
    \{1, 2, 3\}  =/=  1, 2
    \{1, 2, 3\}  =/=  1, 2, 3, 4
    \{1, 2\}  =/=  (1, 2)
    \{5\}  ==  5
    max: 2, min: 1  ==  Minimum = 1, Maximum = 2
    max: 2, min: 1  =/=  max: 1, min: 2
    1 for all n > 3  =/=  1 for all n > 5
    2, 7  ==  {'a': 2, 'b': 7}
    \emptyset  ==  \{\}
    \emptyset  =/=  0
    1, 1, 2  =/=  1, 2, 2
    0, 0, 0  =/=  0, 0, 0, 0
    \pm 2  ==  x = 2 \text{ or } x = -2
    \pm 2  =/=  2
    2  =/=  \pm 2
    (1, 2, 3)  =/=  (3, 2, 1)
    (1, 2, 3)  ==  \langle 1, 2, 3 \rangle
    (1,331)  =/=  1331
    (2, 3)  ==  y = 3, x = 2
    (2, 3)  =/=  x = 3, y = 2
    a = 2, b = 3  ==  b = 3, a = 2
    a = 2, b = 3  =/=  a = 3, b = 2
    a = 2, b = 3  =/=  3, 2
    (1, 2), (3, 4)  ==  (3, 4) \text{ and } (1, 2)
    (1, 2), (3, 4)  =/=  (2, 1), (4, 3)
    [red, green]  ==  Red, Green
    [red, green]  =/=  green, red
    yes, no  =/=  no, yes
    no  =/=  no, no, no`,
  matrices: pairs`
    \begin{pmatrix}1&2\\3&4\end{pmatrix}  ==  [[1, 2], [3, 4]]
    \begin{pmatrix}1&2\\3&4\end{pmatrix}  ==  [1 2; 3 4]
    \begin{pmatrix}1&2\\3&4\end{pmatrix}  ==  \frac12\begin{bmatrix}2&4\\6&8\end{bmatrix}
    \begin{pmatrix}1&2\\3&4\end{pmatrix}  =/=  \begin{pmatrix}1&3\\2&4\end{pmatrix}
    \begin{pmatrix}1&2\\3&4\end{pmatrix}  =/=  (1, 2, 3, 4)
    \begin{pmatrix}1&2\\3&4\end{pmatrix}  =/=  \begin{vmatrix}1&2\\3&4\end{vmatrix}
    \begin{pmatrix}a\\bc\end{pmatrix}  ==  (a, bc)
    \begin{pmatrix}1\\2\end{pmatrix}  =/=  \begin{pmatrix}1&2\end{pmatrix}
    \begin{pmatrix}1&200\end{pmatrix}  =/=  1200`,
  "booleans and words": pairs`
    True  ==  \text{yes}
    False  ==  No.
    True  =/=  false
    True  =/=  true or false
    True  =/=  not true
    Marie Curie  ==  \textbf{marie curie}
    Marie Curie  ==  Marie\ Curie
    Marie Curie  =/=  Curie
    Marie Curie  =/=  Marie Curie or Lise Meitner
    Marie Curie  =/=  not Marie Curie
    the Nile  ==  "Nile"
    Gödel  ==  Godel
    carbon-dioxide  ==  carbon dioxide
    salt and pepper  ==  Salt & Pepper
    cat  =/=  act
    on  =/=  no
    DNA  ==  dna
    DNA  =/=  NAD
    C++  =/=  C
    H2O  ==  \text{H}_2\text{O}
    H2O  ==  H₂O
    H2O  =/=  HO2
    Apollo 11  =/=  Apollo 12
    Apollo 11  =/=  11
    5 May 1821  =/=  5 May 1822
    May 5, 1821  ==  5 May 1821
    北京  ==  \text{北京}
    北京  =/=  京北`,
  hedges: pairs`
    4  =/=  3 \text{ or } 4
    4  =/=  3, 4, 5
    4  =/=  \{3, 4\}
    4  =/=  4 (or 5)
    4  =/=  4 (5)
    4  =/=  [3, 5]
    4  =/=  3 \\ 4
    4  =/=  3 \quad 4
    4  =/=  4 \text{ (maybe 5)}
    0.5  ==  0.5 \text{ or } \frac12`,
};

describe.each(Object.entries(kinds))("%s", (_kind, cases) => {
  test.each(cases)("$gold $sign $reply", ({ gold, reply, correct }) => {
    expect(verify({ gold, response: `\\boxed{${reply}}` }, { extraction: "strict" }).correct).toBe(correct);
  });
});
