// Lua 5.3, from sections 3 and 9 of its reference manual.

%token NAME /[A-Za-z_][A-Za-z0-9_]*/

%token NUMBER /(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[Ee][-+]?[0-9]+)?/
%token NUMBER /0[Xx](?:[0-9A-Fa-f]+\.?[0-9A-Fa-f]*|\.[0-9A-Fa-f]+)(?:[Pp][-+]?[0-9]+)?/
// Lua takes every digit and dot that follows, so `1..2` and `3do` are malformed numerals.
%reject /\.?[0-9](?:[0-9A-Fa-f.]|[Ee][-+])*/
%reject /\.?0[Xx](?:[0-9A-Fa-f.]|[Pp][-+]?)*/

// A decimal escape takes up to three digits and is at most 255, so one with fewer digits cannot
// have a digit after it.
%token STRING /" (?: (?:\\[0-9]{1,2})* (?: \\[abfnrtv\\"'] | \\\n\r? | \\\r\n? | \\z[\ \t-\r]*
                                         | \\x[0-9A-Fa-f]{2} | \\(?:[01][0-9]{2}|2[0-4][0-9]|25[0-5])
                                         | \\u\{0*(?:10[0-9A-Fa-f]{4}|[0-9A-Fa-f]{1,5})\} )
                   | \\[0-9]{1,2} (?:\\[0-9]{1,2})* [^"\\\n\r0-9]
                   | [^"\\\n\r] )* (?:\\[0-9]{1,2})* "/x
%token STRING /' (?: (?:\\[0-9]{1,2})* (?: \\[abfnrtv\\"'] | \\\n\r? | \\\r\n? | \\z[\ \t-\r]*
                                         | \\x[0-9A-Fa-f]{2} | \\(?:[01][0-9]{2}|2[0-4][0-9]|25[0-5])
                                         | \\u\{0*(?:10[0-9A-Fa-f]{4}|[0-9A-Fa-f]{1,5})\} )
                   | \\[0-9]{1,2} (?:\\[0-9]{1,2})* [^'\\\n\r0-9]
                   | [^'\\\n\r] )* (?:\\[0-9]{1,2})* '/x
%token STRING /\[(?<level>=*)\[/ %until "]${level}]"

%skip /[ \t-\r]+/
%skip COMMENT /--\[(?<level>=*)\[/ %until "]${level}]"
%skip COMMENT /--[^\n\r]*/
%skip /\A#[^\n]*\n?/

// An expression or a call goes on if it can: `a = b (f)()` is one statement, even on two lines.
%precedence COMPLETE
%precedence '('

%left "or"
%left "and"
%left '<' '>' "<=" ">=" "~=" "=="
%left '|'
%left '~'
%left '&'
%left "<<" ">>"
%right ".."
%left '+' '-'
%left '*' '/' "//" '%'
%precedence UNARY
%right '^'

%%

chunk : _statement* return? ;

block : _statement* return? ;

_statement
    : ';'
    | call %prec COMPLETE
    | statement
    ;

statement
    : separated1(_variable, ',')[target] '=' _expressions[value]             #assignment
    | "local" _names[name] ('=' _expressions[value])?                        #local
    | "function" function_name[name] _function                               #function
    | "local" "function" NAME[name] _function                                #local_function
    | "if" _expression[condition] "then" block[body] elseif* else? "end"     #if
    | "while" _expression[condition] "do" block[body] "end"                  #while
    | "repeat" block[body] "until" _expression[condition]                    #repeat
    | "for" NAME[name] '=' _expression[first] ',' _expression[last]
      (',' _expression[step])? "do" block[body] "end"                        #numeric_for
    | "for" _names[name] "in" _expressions[value] "do" block[body] "end"     #generic_for
    | "do" block[body] "end"                                                 #do
    | "break"                                                                #break
    | "goto" NAME[name]                                                      #goto
    | "::" NAME[name] "::"                                                   #label
    ;

elseif : "elseif" _expression[condition] "then" block[body] ;

else : "else" block[body] ;

return : "return" _expressions[value]? ';'? ;

function_name : NAME ('.' NAME)* (':' NAME[method])? ;

_function : parameters block[body] "end" ;

parameters : '(' (_names (',' "...")? | "...")? ')' ;

_names : NAME | _names ',' NAME ;

_expressions : _expression | _expressions ',' _expression ;

_expression
    : "nil" | "false" | "true" | NUMBER | STRING | "..."
    | (_prefix | call) %prec COMPLETE
    | function
    | table
    | unary
    | binary
    ;

function : "function" _function ;

unary : ("not" | '#' | '-' | '~')[operator] _expression[operand] %prec UNARY ;

binary
    : _expression[left]
      ( "or" | "and" | '<' | '>' | "<=" | ">=" | "~=" | "==" | '|' | '~' | '&' | "<<" | ">>"
      | ".." | '+' | '-' | '*' | '/' | "//" | '%' | '^' )[operator]
      _expression[right]
    ;

_prefix : _variable | group ;

_variable : NAME | index ;

group : '(' _expression ')' ;

index
    : (_prefix | call)[table] '[' _expression[key] ']'
    | (_prefix | call)[table] '.' NAME[name]
    ;

call : (_prefix | call)[callee] (':' NAME[method])? arguments ;

arguments : '(' _expressions? ')' | table | STRING ;

table : '{' (separated1(field, ',' | ';') (',' | ';')?)? '}' ;

field
    : '[' _expression[key] ']' '=' _expression[value]
    | NAME[name] '=' _expression[value]
    | _expression[value]
    ;

// Section 3.1: these are no names, even where the scanner looks only for what can come.
%reserved "and" "break" "do" "else" "elseif" "end" "false" "for" "function" "goto" "if" "in" "local"
          "nil" "not" "or" "repeat" "return" "then" "true" "until" "while" ;
