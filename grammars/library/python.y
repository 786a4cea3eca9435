// Python 3.11, from chapters 2 and 6 to 8 of its language reference.

%indent NEWLINE INDENT DEDENT
%brackets '(' ')' '[' ']' '{' '}'
// After a backslash in the first column, the indentation is that of the next line.
%token NEWLINE /(?:\r\n?|\n)(?:\\(?:\r\n?|\n))*/

%pattern DIGITS /[0-9](?:_?[0-9])*/
%pattern EXPONENT /[Ee][-+]?{DIGITS}/
%pattern DECIMAL /[1-9](?:_?[0-9])*|0(?:_?0)*/
%pattern BASED /0(?:[Bb](?:_?[01])+|[Oo](?:_?[0-7])+|[Xx](?:_?[0-9A-Fa-f])+)/
%pattern FLOAT /(?:{DIGITS}\.{DIGITS}?|\.{DIGITS}){EXPONENT}?[Jj]?|{DIGITS}(?:{EXPONENT}[Jj]?|[Jj])/
%token NUMBER /{DECIMAL}|{BASED}|{FLOAT}/
// Other keywords may touch a number, as in `1if a else b`.
%reject /(?:{DECIMAL}|{BASED}|{FLOAT})(?:as|from)|0or/

// A formatted string is one token, with its replacement fields.
%pattern TEXT_PREFIX /(?:[FfUu]|[Rr][Ff]?|[Ff][Rr])?/
%pattern BYTES_PREFIX /[Bb][Rr]?|[Rr][Bb]/
%pattern QUOTED /'(?:[^'\\\r\n]|\\\r\n|\\.)+' | '''(?:'{0,2}(?:[^'\\]|\\.))*'''
               | "(?:[^"\\\r\n]|\\\r\n|\\.)+" | """(?:"{0,2}(?:[^"\\]|\\.))*"""/sx
%token STRING /{TEXT_PREFIX}{QUOTED}/
%token BYTES /{BYTES_PREFIX}
              (?: ' (?: [[:ascii:]--['\\\r\n]] | \\\r\n | \\[[:ascii:]] )+ '
                | " (?: [[:ascii:]--["\\\r\n]] | \\\r\n | \\[[:ascii:]] )+ "
                | ''' (?: '{0,2} (?: [[:ascii:]--['\\]] | \\[[:ascii:]] ) )* '''
                | """ (?: "{0,2} (?: [[:ascii:]--["\\]] | \\[[:ascii:]] ) )* """ )/x
// Three quotes always open a long string. They are never an empty string and the start of another.
%pattern EMPTY /''(?!')|""(?!")/
%token STRING /{TEXT_PREFIX}{EMPTY}/
%token BYTES /{BYTES_PREFIX}{EMPTY}/

// The soft keywords are names wherever they do not fit. At the start of a statement both fit, and
// `match` is the keyword if an operand follows, or if its logical line ends with a colon. A pattern
// cannot count, so below the sixth bracket it lets anything pass.
%token MATCH "match" /match (?! [0-9A-Za-z_] | \x20*[=,:)] | \.[A-Za-z_] )
                      (?= \x20+ (?! (?:and|if|in|is|not|or) (?-u:\b) ) [0-9A-Za-z_]
                        | (?: {PLAIN} | [(\[{]{DEPTH1}[)\]}] )*
                          : (?: [\x20\t\f] | \\\r?\n )* [\#\r\n] )/x
%pattern PLAIN  /[^()\[\]{}'"#\\\r\n]|\\(?:\r\n?|\n)|{QUOTED}|''|""/
%pattern INSIDE /{PLAIN}|(?:#[^\r\n]*)?[\r\n]/
%pattern DEPTH1 /(?:{INSIDE}|[(\[{]{DEPTH2}[)\]}])*/
%pattern DEPTH2 /(?:{INSIDE}|[(\[{]{DEPTH3}[)\]}])*/
%pattern DEPTH3 /(?:{INSIDE}|[(\[{]{DEPTH4}[)\]}])*/
%pattern DEPTH4 /(?:{INSIDE}|[(\[{]{DEPTH5}[)\]}])*/
%pattern DEPTH5 /(?:{INSIDE}|[(\[{]{DEPTH6}[)\]}])*/
%pattern DEPTH6 /(?:{INSIDE}|[(\[{](?s:.*)[)\]}])*/

%token NAME /[\p{XID_Start}_]\p{XID_Continue}*/
%fallback NAME "match" "case" "_"

%skip /[ \t\f]+/
%skip COMMENT /#[^\r\n]*/
%skip /\\(?:\r\n?|\n)/
%skip /\A\u{FEFF}/

// Parentheses between `with` and its colon hold its items, and are no tuple.
%precedence ')'
%precedence ':'

%left "or"
%left "and"
%precedence "not"

%left '|'
%left '^'
%left '&'
%left "<<" ">>"
%left '+' '-'
%left '*' '/' "//" '%' '@'
%precedence UNARY
%right "**"

%%

module : _statement* ;

// Statements

_statement : _simple_line | if | while | for | try | with | match | function | class ;

_simple_line : separated1(_simple, ';') ';'? NEWLINE ;

block : _simple_line | NEWLINE INDENT _statement+ DEDENT ;

_simple
    : expression_statement | assignment | augmented_assignment | annotated_assignment
    | pass | break | continue | return | raise | assert | del | global | nonlocal
    | import | import_from
    ;

expression_statement : _value[value] ;

assignment : _assigned _value[value] ;

_assigned : _assigned? _targets[target] '=' ;

augmented_assignment
    : _single_target[target]
      ( "+=" | "-=" | "*=" | "/=" | "//=" | "%=" | "@=" | "**=" | ">>=" | "<<=" | "&=" | "^=" | "|="
      )[operator]
      _value[value]
    ;

annotated_assignment : _single_target[target] ':' _expression[annotation] ('=' _value[value])? ;

// What is in a tuple, a list or a group cannot be told from an expression until its end has passed,
// so any expression is taken there.
_targets : _target | bare_tuple | starred ;

_target : _single_target | tuple | list ;

_single_target : NAME | attribute | subscript | group ;

pass : "pass" ;

break : "break" ;

continue : "continue" ;

return : "return" _expressions[value]? ;

raise : "raise" (_expression[exception] ("from" _expression[cause])?)? ;

assert : "assert" _expression[condition] (',' _expression[message])? ;

del : "del" separated1(_target, ',')[target] ','? ;

global : "global" separated1(NAME, ',')[name] ;

nonlocal : "nonlocal" separated1(NAME, ',')[name] ;

import : "import" separated1(imported_module, ',')[name] ;

imported_module : dotted_name[name] ("as" NAME[alias])? ;

import_from
    : "from" (dotted_name | relative_name)[module] "import"
      ('*' | _imported_names | '(' _imported_names ','? ')')
    ;

_imported_names : (_imported_names ',')? imported_name[name] ;

imported_name : NAME[name] ("as" NAME[alias])? ;

dotted_name : separated1(NAME, '.') ;

relative_name : ('.' | "...")+ dotted_name? ;

if : "if" _named[condition] ':' block[body] elif* else? ;

elif : "elif" _named[condition] ':' block[body] ;

else : "else" ':' block[body] ;

while : "while" _named[condition] ':' block[body] else? ;

for : "async"? "for" _loop_targets[target] "in" _expressions[iterable] ':' block[body] else? ;

_loop_targets : _loop_target | target_tuple ;

target_tuple : _loop_target[item] ',' (separated1(_loop_target, ',')[item] ','?)? ;

_loop_target : _target | starred_target ;

starred_target : '*' _target[value] ;

try : "try" ':' block[body] ((except+ | except_group+) else? finally? | finally) ;

except : "except" (_expression[type] ("as" NAME[name])?)? ':' block[body] ;

except_group : "except" '*' _expression[type] ("as" NAME[name])? ':' block[body] ;

finally : "finally" ':' block[body] ;

with
    : "async"? "with"
      ( separated1(_expression | with_item, ',')[item]
      | '(' (_elements ',' _element[item]? | _bound_items ','?) ')'
      )
      ':' block[body]
    ;

// At least one of them has an `as`.
_bound_items
    : (_elements ',')? with_item[item]
    | _bound_items ',' (_expression | with_item)[item]
    ;

with_item : _expression[value] "as" _loop_target[target] ;

function
    : decorator* "async"? "def" NAME[name] parameters[parameters] ("->" _expression[returns])? ':'
      block[body]
    ;

class : decorator* "class" NAME[name] arguments[arguments]? ':' block[body] ;

decorator : '@' _named[value] NEWLINE ;

// Parameters. `P` is one without a default, `D` one with a default, `S` starts with `*`, and `K`
// with `**`. Before the `*`, none without a default follows one that has it.

parameters
    : '(' _parameters(parameter, default_parameter, star_parameter, keywords_parameter)? ')'
    ;

_parameters(P, D, S, K)
    : _required(P) | _optional(P, D) | _required_after_slash(P) | _optional_after_slash(P, D)
    | _before_star(P, D)
    | (_starred(P, D, S) | (_before_star(P, D) | _starred(P, D, S) ',')? K) ','?
    ;

_required(P) : (_required(P) ',')? P ;

_optional(P, D) : ((_required(P) | _optional(P, D)) ',')? D ;

_required_after_slash(P) : _required(P) ',' '/' | _required_after_slash(P) ',' P ;

_optional_after_slash(P, D)
    : _optional(P, D) ',' '/'
    | (_required_after_slash(P) | _optional_after_slash(P, D)) ',' D
    ;

_before_star(P, D)
    : (_required(P) | _optional(P, D) | _required_after_slash(P) | _optional_after_slash(P, D)) ','
    ;

_starred(P, D, S) : _before_star(P, D)? (S | '*' ',' (P | D)) | _starred(P, D, S) ',' (P | D) ;

parameter : NAME[name] (':' _expression[annotation])? ;

default_parameter : NAME[name] (':' _expression[annotation])? '=' _expression[default] ;

star_parameter : '*' NAME[name] (':' (_expression | starred)[annotation])? ;

keywords_parameter : "**" NAME[name] (':' _expression[annotation])? ;

lambda_parameters : _parameters(lambda_parameter, lambda_default, lambda_star, lambda_keywords) ;

lambda_parameter : NAME[name] ;

lambda_default : NAME[name] '=' _expression[default] ;

lambda_star : '*' NAME[name] ;

lambda_keywords : "**" NAME[name] ;

// Patterns

match : "match" (_named | subject_tuple)[subject] ':' NEWLINE INDENT case+ DEDENT ;

subject_tuple : _element[item] ',' (_elements ','?)? ;

case : "case" (_pattern | bare_sequence_pattern)[pattern] ("if" _named[guard])? ':' block[body] ;

_pattern : _alternatives | as_pattern ;

as_pattern : _alternatives[pattern] "as" NAME[name] ;

_alternatives : _closed_pattern | or_pattern ;

or_pattern : _closed_pattern[pattern] ('|' _closed_pattern[pattern])+ ;

_closed_pattern
    : "_" | NAME | literal_pattern | value_pattern | group_pattern | sequence_pattern
    | mapping_pattern | class_pattern
    ;

literal_pattern : '-'? NUMBER (('+' | '-') NUMBER)? | _strings | "None" | "True" | "False" ;

value_pattern : (NAME | value_pattern)[value] '.' NAME[name] ;

group_pattern : '(' _pattern[pattern] ')' ;

sequence_pattern : '(' _open_sequence? ')' | '[' (_element_pattern[item] | _open_sequence)? ']' ;

bare_sequence_pattern : _open_sequence ;

_open_sequence : _element_pattern[item] ',' (separated1(_element_pattern, ',')[item] ','?)? ;

_element_pattern : _pattern | star_pattern ;

star_pattern : '*' ("_" | NAME)[name] ;

mapping_pattern : '{' ((_pair_patterns | (_pair_patterns ',')? rest_pattern[item]) ','?)? '}' ;

_pair_patterns : (_pair_patterns ',')? pair_pattern[item] ;

pair_pattern : (literal_pattern | value_pattern)[key] ':' _pattern[pattern] ;

rest_pattern : "**" NAME[name] ;

class_pattern : (NAME | value_pattern)[class] '(' ((_patterns | _keyword_patterns) ','?)? ')' ;

_patterns : (_patterns ',')? _pattern[argument] ;

_keyword_patterns : ((_patterns | _keyword_patterns) ',')? keyword_pattern[argument] ;

keyword_pattern : (NAME | "_")[name] '=' _pattern[pattern] ;

// Expressions, from the loosest to the tightest

_value : _expressions | yield ;

yield : "yield" _expressions[value]? | "yield" "from" _expression[value] #from ;

_expressions : _item | bare_tuple ;

bare_tuple : _item[item] ',' (separated1(_item, ',')[item] ','?)? ;

_item : _expression | starred ;

starred : '*' _operand[value] ;

_named : _expression | named ;

named : NAME[name] ":=" _expression[value] ;

_expression : _condition | conditional | lambda ;

lambda : "lambda" lambda_parameters[parameters]? ':' _expression[body] ;

conditional : _condition[then] "if" _condition[condition] "else" _expression[else] ;

_condition : _operand | comparison | not | boolean ;

boolean : _condition[left] ("or" | "and")[operator] _condition[right] ;

not : "not" _condition[operand] ;

comparison : _operand[operand] (_comparator[operator] _operand[operand])+ ;

_comparator : '<' | '>' | "==" | "!=" | "<=" | ">=" | "in" | not_in | "is" | is_not ;

not_in : "not" "in" ;

is_not : "is" "not" ;

_operand : _primary | await | unary | binary ;

binary
    : _operand[left]
      ('|' | '^' | '&' | "<<" | ">>" | '+' | '-' | '*' | '/' | "//" | '%' | '@' | "**")[operator]
      _operand[right]
    ;

unary : ('+' | '-' | '~')[operator] _operand[operand] %prec UNARY ;

await : "await" _primary[value] ;

_primary
    : _target | call | NUMBER | _strings | "None" | "True" | "False" | "..."
    | dict | set | generator | list_comprehension | set_comprehension | dict_comprehension
    ;

_strings : STRING | BYTES | concatenation ;

concatenation : STRING STRING+ | BYTES BYTES+ ;

attribute : _primary[value] '.' NAME[name] ;

subscript : _primary[value] '[' separated1(_named | slice | unpacked, ',')[index] ','? ']' ;

slice : _expression[start]? ':' _expression[stop]? (':' _expression[step]?)? ;

call : _primary[callee] (arguments | generator)[arguments] ;

// No positional argument follows a keyword, and no `*` follows a `**`.
arguments : '(' ((_by_position | _by_keyword | _by_mapping) ','?)? ')' ;

_by_position : (_by_position ',')? (_named | unpacked)[argument] ;

_by_keyword
    : (_by_position ',')? keyword[argument]
    | _by_keyword ',' (keyword | unpacked)[argument]
    ;

_by_mapping
    : ((_by_position | _by_keyword) ',')? unpacked_keywords[argument]
    | _by_mapping ',' (keyword | unpacked_keywords)[argument]
    ;

keyword : NAME[name] '=' _expression[value] ;

unpacked : '*' _expression[value] ;

unpacked_keywords : "**" _expression[value] ;

group : '(' (_named | yield)[value] ')' ;

tuple : '(' (_elements ',' _element[item]?)? ')' ;

list : '[' (_elements ','?)? ']' ;

set : '{' _elements ','? '}' ;

_elements : (_elements ',')? _element[item] ;

_element : _named | starred ;

dict : '{' (separated1(pair | unpacked_pairs, ',')[item] ','?)? '}' ;

pair : _expression[key] ':' _expression[value] ;

unpacked_pairs : "**" _operand[value] ;

generator : '(' _named[element] for_clause+ ')' ;

list_comprehension : '[' _named[element] for_clause+ ']' ;

set_comprehension : '{' _named[element] for_clause+ '}' ;

dict_comprehension : '{' pair[element] for_clause+ '}' ;

for_clause : "async"? "for" _loop_targets[target] "in" _condition[iterable] ("if" _condition[condition])* ;
