// Lua 5.3 for LALRPOP, which takes no grammar with a conflict. Its tokens are those of the bundled
// `lua`, whose declarations the build puts before this text.
//
// Each level of precedence is a rule, which is also how LALRPOP expands its own annotations. And a
// statement that starts with `(` cannot follow one that may end in an expression, so
// `a = b (f)()` has one reading.

%%

block : statements return? ;

statements : %empty | closed | open ;

closed : statements closed_statement ;

open
    : statements open_statement
    | group_statement
    | closed group_statement
    ;

closed_statement
    : ';'
    | "local" names
    | "function" function_name function_body
    | "local" "function" NAME function_body
    | "if" expression "then" block elseif* ("else" block)? "end"
    | "while" expression "do" block "end"
    | "for" NAME '=' expression ',' expression (',' expression)? "do" block "end"
    | "for" names "in" expressions "do" block "end"
    | "do" block "end"
    | "break"
    | "goto" NAME
    | "::" NAME "::"
    ;

open_statement
    : call
    | variable (',' (variable | group_variable))* '=' expressions
    | "local" names '=' expressions
    | "repeat" block "until" expression
    ;

group_statement
    : group_call
    | group_variable (',' (variable | group_variable))* '=' expressions
    ;

elseif : "elseif" expression "then" block ;

return : "return" expressions? ';'? ;

function_name : NAME ('.' NAME)* (':' NAME)? ;

function_body : '(' (names (',' "...")? | "...")? ')' block "end" ;

names : NAME | names ',' NAME ;

expressions : expression | expressions ',' expression ;

expression : expression "or" conjunction | conjunction ;

conjunction : conjunction "and" comparison | comparison ;

comparison : comparison ('<' | '>' | "<=" | ">=" | "~=" | "==") bit_or | bit_or ;

bit_or : bit_or '|' bit_xor | bit_xor ;

bit_xor : bit_xor '~' bit_and | bit_and ;

bit_and : bit_and '&' shift | shift ;

shift : shift ("<<" | ">>") concatenation | concatenation ;

concatenation : sum ".." concatenation | sum ;

sum : sum ('+' | '-') product | product ;

product : product ('*' | '/' | "//" | '%') unary | unary ;

unary : ("not" | '#' | '-' | '~') unary | operand '^' unary | operand ;

operand
    : "nil" | "false" | "true" | NUMBER | STRING | "..."
    | "function" function_body
    | table
    | variable | call | group | group_variable | group_call
    ;

variable : NAME | (variable | call) ('[' expression ']' | '.' NAME) ;

call : (variable | call) (':' NAME)? arguments ;

group : '(' expression ')' ;

group_variable : (group | group_variable | group_call) ('[' expression ']' | '.' NAME) ;

group_call : (group | group_variable | group_call) (':' NAME)? arguments ;

arguments : '(' expressions? ')' | table | STRING ;

table : '{' (separated1(field, ',' | ';') (',' | ';')?)? '}' ;

field : '[' expression ']' '=' expression | NAME '=' expression | expression ;
