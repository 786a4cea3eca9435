// GraphQL queries and schemas, from the specification of October 2021. As in later editions,
// operations, variables and fragments may have descriptions, and strings may have `\u{...}`.

%token NAME  /[A-Za-z_][A-Za-z0-9_]*/
%token INT   /-?(?:0|[1-9][0-9]*)/
%token FLOAT /-?(?:0|[1-9][0-9]*)(?:\.[0-9]+(?:[Ee][-+]?[0-9]+)?|[Ee][-+]?[0-9]+)/
// No digit, dot or letter may follow a number.
%reject /-?[0-9]+(?:\.[0-9]+)?(?:[Ee][-+]?[0-9]+)?[0-9A-Za-z_.]/

// An escape names a Unicode scalar value, or a pair of surrogates.
%token STRING /" (?: [^"\\\n\r]
                   | \\["\\\/bfnrt]
                   | \\u (?i-u: (?:[0-9A-CEF][0-9A-F]|D[0-7]) [0-9A-F]{2}
                              | D[89AB][0-9A-F]{2} (?-i:\\u) D[C-F][0-9A-F]{2}
                              | \{ (?: 0{0,5} [0-9A-F]{1,3}
                                     | 0{0,4} (?:[1-9A-CEF][0-9A-F]|D[0-7]) [0-9A-F]{2}
                                     | 0{0,2} (?:0?[1-9A-F]|10) [0-9A-F]{4} ) \} )
                 )* "/x
// A block string ends at the first `"""` that is not part of a `\"""`.
%token STRING /""" (?: "{0,2} (?: [^"\\] | \\ (?:"{0,2}\\)* (?: """ | "{0,2}[^"\\] ) ) )* """/x
%reject /"""/

%skip /[ \t\n\r,\x{FEFF}]+/
%skip COMMENT /#[^\n\r]*/

// No word is reserved. The four that some kinds of name exclude are in `_name` instead.
%fallback NAME
    "query" "mutation" "subscription" "fragment" "schema" "scalar" "type" "interface" "union"
    "enum" "input" "directive" "extend" "implements" "repeatable"
    "QUERY" "MUTATION" "SUBSCRIPTION" "FIELD" "FRAGMENT_DEFINITION" "FRAGMENT_SPREAD"
    "INLINE_FRAGMENT" "VARIABLE_DEFINITION" "SCHEMA" "SCALAR" "OBJECT" "FIELD_DEFINITION"
    "ARGUMENT_DEFINITION" "INTERFACE" "UNION" "ENUM" "ENUM_VALUE" "INPUT_OBJECT"
    "INPUT_FIELD_DEFINITION"

// A brace after `type T` opens its fields, not an anonymous query.
%precedence NO_BODY
%precedence '{'

%%

document : (operation | fragment | definition | extension)+ ;

_name : NAME | "on" | "true" | "false" | "null" ;

// Queries

operation
    : selections
    | STRING[description]? _operation_type[kind] _name[name]?
      ('(' variable_definition+ ')')? directive* selections
    ;

_operation_type : "query" | "mutation" | "subscription" ;

variable_definition
    : STRING[description]? variable ':' type ('=' constant[default])? constant_directive*
    ;

fragment : STRING[description]? "fragment" _fragment_name[name] "on" _name[on] directive* selections ;

_fragment_name : NAME | "true" | "false" | "null" ;

selections : '{' selection+ '}' ;

selection
    : (_name[alias] ':')? _name[name] ('(' argument+ ')')? directive* selections?  #field
    | "..." _fragment_name[name] directive*                                        #spread
    | "..." ("on" _name[on])? directive* selections                                #inline_fragment
    ;

// Values and types. A constant is a value without variables.

value
    : variable             #variable
    | _scalar              #scalar
    | '[' value* ']'       #list
    | '{' argument* '}'    #object
    ;

constant
    : _scalar                       #scalar
    | '[' constant* ']'             #list
    | '{' constant_argument* '}'    #object
    ;

_scalar : INT | FLOAT | STRING | _name ;

variable : '$' _name[name] ;

argument : _name[name] ':' value ;

constant_argument : _name[name] ':' constant ;

directive : '@' _name[name] ('(' argument+ ')')? ;

constant_directive : '@' _name[name] ('(' constant_argument+ ')')? ;

type
    : _name[name] '!'[non_null]?   #named_type
    | '[' type ']' '!'[non_null]?  #list_type
    ;

// Schemas

definition
    : STRING[description]? "schema" constant_directive* _root_operations             #schema
    | STRING[description]? "scalar" _name[name] constant_directive*                  #scalar_type
    | STRING[description]? "type" _name[name] implements? constant_directive*
      _fields? %prec NO_BODY                                                         #object_type
    | STRING[description]? "interface" _name[name] implements? constant_directive*
      _fields? %prec NO_BODY                                                         #interface_type
    | STRING[description]? "union" _name[name] constant_directive* _members?         #union_type
    | STRING[description]? "enum" _name[name] constant_directive*
      _enum_values? %prec NO_BODY                                                    #enum_type
    | STRING[description]? "input" _name[name] constant_directive*
      _input_fields? %prec NO_BODY                                                   #input_type
    | STRING[description]? "directive" '@' _name[name] _parameters? "repeatable"?
      "on" '|'? separated1(_location, '|')[location]                                 #directive
    ;

// An extension must add something.
extension
    : "extend" "schema" (constant_directive+ | constant_directive* _root_operations)
      %prec NO_BODY                                                                  #schema
    | "extend" "scalar" _name[name] constant_directive+                              #scalar_type
    | "extend" "type" _name[name]
      (implements | implements? (constant_directive+ | constant_directive* _fields))
      %prec NO_BODY                                                                  #object_type
    | "extend" "interface" _name[name]
      (implements | implements? (constant_directive+ | constant_directive* _fields))
      %prec NO_BODY                                                                  #interface_type
    | "extend" "union" _name[name]
      (constant_directive+ | constant_directive* _members)                           #union_type
    | "extend" "enum" _name[name]
      (constant_directive+ | constant_directive* _enum_values) %prec NO_BODY         #enum_type
    | "extend" "input" _name[name]
      (constant_directive+ | constant_directive* _input_fields) %prec NO_BODY        #input_type
    ;

_root_operations : '{' root_operation+ '}' ;

root_operation : _operation_type[kind] ':' _name[name] ;

implements : "implements" '&'? separated1(_name, '&')[name] ;

_fields : '{' field_definition+ '}' ;

field_definition : STRING[description]? _name[name] _parameters? ':' type constant_directive* ;

_parameters : '(' input_value+ ')' ;

_input_fields : '{' input_value+ '}' ;

input_value : STRING[description]? _name[name] ':' type ('=' constant[default])? constant_directive* ;

_members : '=' '|'? separated1(_name, '|')[member] ;

_enum_values : '{' enum_value+ '}' ;

enum_value : STRING[description]? (NAME | "on")[name] constant_directive* ;

_location
    : "QUERY" | "MUTATION" | "SUBSCRIPTION" | "FIELD" | "FRAGMENT_DEFINITION" | "FRAGMENT_SPREAD"
    | "INLINE_FRAGMENT" | "VARIABLE_DEFINITION" | "SCHEMA" | "SCALAR" | "OBJECT"
    | "FIELD_DEFINITION" | "ARGUMENT_DEFINITION" | "INTERFACE" | "UNION" | "ENUM" | "ENUM_VALUE"
    | "INPUT_OBJECT" | "INPUT_FIELD_DEFINITION"
    ;
